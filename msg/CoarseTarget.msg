# Roughly where a transmitter is. Metres, east-north-up, in the frame `map`.

string id

# With `points` given, (0, 0, 0) means their centroid.
geometry_msgs/Point position

# Standard deviation of `position` along each horizontal axis. 0: not given (50 m).
float64 sigma_m

# Three or more places to measure from; z is ignored. Empty: the planner chooses.
geometry_msgs/Point[] points
