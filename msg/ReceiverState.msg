# Whether a UAV's receiver works. Its node publishes this twice a second.

uint8 UNKNOWN=0   # there is no receiver node; a driver that publishes only readings
uint8 WORKING=1
uint8 DEAD=2      # nothing comes from the source
uint8 DEAF=3      # samples come, but no tag could be heard in them
uint8 DROPPING=4  # samples are being lost
uint8 health

# What is wrong, in words. While it works: a warning, or empty.
string detail

# The noise in a tag's channel, on the scale of Rssi.rssi_dbm. 0: unknown.
float64 noise_dbm

# Tags heard lately that are not among the targets, the strongest first.
UnlistedTag[] unlisted
