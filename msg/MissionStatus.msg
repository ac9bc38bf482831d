# What the mission is doing, for an operator.

std_msgs/Header header

# waiting (for targets and UAVs), ready (for mission/start), flying,
# swapping (waiting for batteries), aborting, aborted or done.
string state

# The latest plan's number, and why it was made.
uint32 plan
string reason

# Whether another plan is being made right now.
bool planning

# How many targets there are, have been measured by a whole group, and are located.
uint32 targets
uint32 visited
uint32 located

# Targets given up for now: key is the id, value the reason.
diagnostic_msgs/KeyValue[] left

# Ids of the UAVs in the air; silent, down or not moving; and waiting for a fresh battery.
string[] airborne
string[] lost
string[] swap

# About the latest plan, and from the UAVs.
string[] warnings

# UAVs that fail the check before take-off: key is the id, value the reason.
diagnostic_msgs/KeyValue[] blocked

# Ids of the UAVs that a safety pilot has taken over.
string[] manual

# Ids of the targets whose ellipse is within measurement.accuracy_m.
string[] accurate

# The search of the search area, and those for targets that a UAV has reached and not heard.
Search[] searches

# UAVs that have not been seen to land: key is the id, value what was last known.
diagnostic_msgs/KeyValue[] unaccounted

# Ids of those among them whose battery could still last. The record goes on until there are none.
string[] may_be_flying

# Ids of the UAVs that are on the ground with their motors running, and have nothing to fly.
string[] armed

# Ids of the UAVs that the operator has sent home, and of the targets that they have called off.
string[] sent_home
string[] called_off
