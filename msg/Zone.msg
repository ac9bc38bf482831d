# A no-fly polygon, closed at every height. z is ignored.

geometry_msgs/Point[] corners
