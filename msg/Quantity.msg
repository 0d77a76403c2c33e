# One thing that the controller has estimated, in real units. The axes are the harbour's, as in Innovation.
string name        # such as risk, position_spread, current_north or latency
string unit        # "-" for a pure number
float64 value
float64 deviation  # its standard deviation; NaN if not known
