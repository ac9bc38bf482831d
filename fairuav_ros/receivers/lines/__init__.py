"""Receivers that decode for themselves, and print a line for each packet or pulse."""
