# One UAV's state. A new id joins the fleet.
# Outside telemetry needs only the first four fields; a Pilot fills in the rest.

# frame_id is `map` or empty. A zero stamp means now.
std_msgs/Header header

# Letters, digits and single underscores, not starting with a digit: it names the UAV's topics.
string id

# Metres, east-north-up.
geometry_msgs/Point position

# Energy left in the battery. NaN: unknown.
float64 energy_j

uint8 UNKNOWN=0    # no Pilot; the planner tells progress from `position`
uint8 LANDED=1
uint8 FLYING=2
uint8 RETURNING=3  # has turned back by itself
uint8 DOWN=4       # landing or landed away from its pad
uint8 MANUAL=5     # its safety pilot or its autopilot has taken over
uint8 phase

# Where it took off. Read unless `phase` is UNKNOWN.
geometry_msgs/Point pad

# The number of the plan that it follows. 0: none.
uint32 plan

# The cruising height that it holds. 0: none.
float64 altitude_m

# The target that it is heading for. Empty: none.
string target

# When it reaches, or reached, its point there, in seconds on the ROS clock. NaN: not yet known.
float64 eta_s

# Its latest measurements, oldest first: the targets, and when each measurement started.
string[] measured
float64[] measured_s

# How many measurements it has made in all.
uint32 measured_count

# The wind that it has learnt, in m/s, and the deviation of that. A deviation of 0: unknown.
geometry_msgs/Vector3 wind
float64 wind_sigma_mps

# The oldest plan whose shafts and territory it may still be using. 0: the same as `plan`.
uint32 airspace_plan

# The checks before take-off that it fails, and anything else that the operator should know.
string[] blockers
string[] warnings

# What its `receiver` node says of itself.
ReceiverState receiver

# Whether its motors are running. Read unless `phase` is UNKNOWN.
bool armed

# The sector in which it holds `altitude_m`. No corners: it holds that height everywhere.
Zone sector

# Those of `measured` at which it stopped closing in to save its battery.
string[] cut_short
