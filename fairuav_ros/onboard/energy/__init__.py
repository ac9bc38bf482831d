"""What is left in the battery, what flight costs, and whether that covers the way home."""
