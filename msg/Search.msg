# The search of the search area, or of the ground round one target's coarse position.

# Ids of the targets that it is for, and that are still unheard.
string[] targets
bool of_area

# The share of the ground where a tag of the usual power would have been heard, and the chance that
# a working tag of any power would have gone unheard so far. Both are from 0 to 1.
float64 searched
float64 missed

# How far a tag of the usual power is heard, as learnt from those that were found.
float64 range_m

# A square grid, row by row from the south-west cell, whose centre is `corner`. Each cell has the
# chance in percent that a working tag in it would have gone unheard; 255 is outside the search.
geometry_msgs/Point corner
float64 step_m
uint32 columns
uint8[] percent
