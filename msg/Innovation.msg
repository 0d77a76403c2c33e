# One measurement against the estimator's prediction of it. The axes are the harbour's, as in a run log:
# position and wind (to where it comes from) are (north, east); heading is clockwise, sway to starboard.
string source        # position, heading, surge, sway, yaw_rate or wind
float64 stamp        # s: the time for which it was predicted
string unit          # m, m/s, rad or rad/s
float64[] value      # measured less predicted
float64[] deviation  # the standard deviation of each component
float64 test_ratio   # the innovation over the width of its gate; over 1 for an outlier
bool fused
