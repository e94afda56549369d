"""Values that no schedule can beat. They follow from the orders alone, not from any one batching."""
