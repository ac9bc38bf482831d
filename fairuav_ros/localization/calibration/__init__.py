"""Fitting the radio model to targets at known places."""
