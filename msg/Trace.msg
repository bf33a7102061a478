# One signal over one run.

string name
float64[] time  # Seconds from the start of the run, one for each value.
float64[] values

bool has_lower_limit
float64 lower_limit
bool has_upper_limit
float64 upper_limit
bool has_target
float64 target  # Where the signal should end.
