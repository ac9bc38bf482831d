# Where a target is, and how sure that is.

string id

# Metres, east-north-up.
geometry_msgs/Point position

# Of x and y, row-major (xx, xy, yx, yy), in square metres.
float64[4] covariance

uint8 TOO_FEW=0    # the readings say little so far
uint8 AMBIGUOUS=1  # they fit more than one place, such as both sides of a straight pass
uint8 LOCATED=2
uint8 state

# How many readings, from how many UAVs.
uint32 readings
uint32 uavs

# Whether three UAVs measured it within measurement.max_interval_s of each other.
bool interval_met

# Of the newest reading.
builtin_interfaces/Time stamp

# What else the readings say, such as that the target lies outside the surveyed ground. Or empty.
string note

# Equally likely places of a target that is not located, as x, y, x, y and so on. May be empty.
float64[] places
