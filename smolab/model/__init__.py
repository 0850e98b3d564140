"""What a system is: laws, classes, disciplines and queues. Frozen data, validated once."""
