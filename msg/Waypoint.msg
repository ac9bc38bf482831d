# A UAV moves straight and evenly from one waypoint to the next.
# Times are seconds on the ROS clock.

geometry_msgs/Point position
float64 arrive_s
float64 depart_s

# The target measured here. Empty: none.
string target

# When that measurement starts.
float64 measure_s
