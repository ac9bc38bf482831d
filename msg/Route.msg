# One UAV's part of a plan, with all that it needs to get home without the planner.

std_msgs/Header header
string uav_id

# Counts up from 1. A Pilot ignores a route that is not newer than its own.
uint32 plan

# Whether it may take off: false before mission/start and after mission/abort.
bool cleared

# From where the UAV was to its pad. With no target among them: stay, or go home.
Waypoint[] waypoints

# The other two UAVs of its group.
string[] partners

# Its own cruising height. 0: it has none yet.
float64 altitude_m

# UavState.measured_count as the planner knew it. Targets measured since are skipped.
uint32 measured_count

# Every UAV's pad. It keeps clear of the air above the others'.
geometry_msgs/Point[] pads

Zone[] no_fly

# To stay inside. No corners: there is no fence.
Zone fence

# For closing in: its targets, every shaft in which a UAV may descend, and those that are its own.
CoarseTarget[] targets
geometry_msgs/Point[] shafts
geometry_msgs/Point[] own_shafts

# The convex ground to which it keeps in its layer, which others share. No corners: the layer is
# its own. Like `altitude_m`, it stays the same from take-off to landing.
Zone sector
