"""What users take away: plans, estimates, missions for a ground station, and plots."""
