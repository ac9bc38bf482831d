"""The interface to an autopilot, its adapters, and the check before take-off."""
