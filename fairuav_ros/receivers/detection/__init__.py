"""Finding the pulses of VHF tags in I/Q samples. Start at detector.py."""
