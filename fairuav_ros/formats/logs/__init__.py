"""What was recorded in the field: signal logs, bags, flight logs and true positions."""
