"""Simulated vehicles, radios, targets and faults."""
