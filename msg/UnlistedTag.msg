# Regular pulses on a frequency that no target has.

float64 frequency_mhz
float64 rssi_dbm
float64 interval_s

# When its last pulse was heard, in seconds on the ROS clock.
float64 heard_s
