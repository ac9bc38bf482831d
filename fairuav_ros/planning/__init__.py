"""From targets and UAVs to a plan: groups, tours, points, schedule, airspace."""
