# One gain of the search space, and what the engine has learned about it.

string name
float64 lower_bound
float64 upper_bound
bool log_scale
bool integer
bool has_initial
float64 initial

# A slice along this gain through the best gains. All three are empty until there is a best.
float64[] values
float64[] preference  # From 0 to 1. Higher is liked more.
float64[] risk        # From 0 to 1. Above 0.5 is taken to be unsafe.
