"""What a plant, an order book, a state and a schedule are, and how they are read and written."""
