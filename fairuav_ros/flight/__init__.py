"""A mission in progress: the Coordinator on the ground and a Pilot in each UAV."""
