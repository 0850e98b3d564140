"""Reading measured logs, and fitting laws to them."""
