"""Readings made ready for inference: pooled into cells, and cleaned."""
