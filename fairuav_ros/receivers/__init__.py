"""Samples and decoded lines become readings. Start at receiver.py."""
