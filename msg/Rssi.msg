# One reading of a target's signal strength.

# Zero means now.
builtin_interfaces/Time stamp

# A receiver driver that publishes to a `vehicle` node may leave out uav_id and position.
string uav_id

# Empty in a listening mark. A working receiver sends one about every second, whether it hears
# anything or not, so that its silence counts as evidence. Its rssi_dbm is 0 or NaN.
string target_id

# Where the receiver was. Metres, east-north-up, in the frame `map`.
geometry_msgs/Point position

float64 rssi_dbm

# The receiver's own noise, in the unit of rssi_dbm. 0: unknown.
float64 noise_dbm

# The receiver was overloaded, so the signal was at least rssi_dbm.
bool clipped

# Where the antenna pointed, clockwise from true north. A `vehicle` node fills it in.
bool has_heading
float64 heading_deg

# Towards the target, clockwise from true north. With it, an rssi_dbm of 0 or NaN is unknown.
bool has_bearing
float64 bearing_deg
