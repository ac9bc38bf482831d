# One reading of a target's signal strength.

# Zero means now.
builtin_interfaces/Time stamp

# A receiver driver that publishes to a `vehicle` node may leave out uav_id and position.
string uav_id
string target_id

# Where the receiver was. Metres, east-north-up, in the frame `map`.
geometry_msgs/Point position

float64 rssi_dbm
