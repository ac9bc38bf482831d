# Changes to the mission's targets. Those not named stay as they are.

# frame_id is `map` or empty.
std_msgs/Header header

# Added, or updated by id.
CoarseTarget[] targets

# Ids to drop from the mission.
string[] removed

# Whether `targets` undoes their removal: they keep their visits, and their recorded readings.
bool restore
