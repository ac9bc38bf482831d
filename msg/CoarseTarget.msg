# Roughly where a transmitter is. Metres, east-north-up, in the frame `map`.

string id

# With `points` given, (0, 0, 0) means their centroid.
geometry_msgs/Point position

# Standard deviation of `position` along each horizontal axis. 0: not given (50 m).
float64 sigma_m

# Three or more places to measure from; z is ignored. Empty: the planner chooses.
geometry_msgs/Point[] points

# For a pulsed tag: the frequency on its label, the time from one pulse to the next, and the
# length of a pulse. 0: not given.
float64 frequency_mhz
float64 interval_s
float64 pulse_ms

# True: it has no position, and is somewhere in the scenario's search_area.
bool unplaced
