"""Two queues with batches, feedback and readjustment (Zorine's model)."""
