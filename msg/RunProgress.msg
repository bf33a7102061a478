# What the robot is doing, as the runner sees it. It repeats every second, and faster during a run.

string PHASE_AT_REST="at_rest"        # Nothing that the runner began is still going on.
string PHASE_PREPARING="preparing"    # From the claim until the experiment begins.
string PHASE_EXPERIMENT="experiment"  # The candidate is in place, and the signals are recorded.
string PHASE_STOPPING="stopping"      # A run was cut short, and its motion has not ended yet.

string session_id
uint32 experiment_id  # The present or the last run. 0 before this runner's first.
string phase
float64 elapsed       # Seconds since the experiment began. 0 in the other phases.

Trace[] traces        # The experiment so far, thinned. Empty in the other phases.
