# The estimate of every target heard so far.

# The estimates account for all readings received before `stamp`.
std_msgs/Header header

TargetEstimate[] estimates
