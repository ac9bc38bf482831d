"""The measurement model: the signal and the noise to expect at each place."""
