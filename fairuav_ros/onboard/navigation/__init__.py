"""Which way to fly: paths within the UAV's own airspace, and round traffic."""
