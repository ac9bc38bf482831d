# Readings, batched: Python nodes handle only a few thousand messages a second.

# frame_id is `map` or empty.
std_msgs/Header header

Rssi[] readings

# Listening marks: when and where receivers were working. They name no target.
Rssi[] listening
