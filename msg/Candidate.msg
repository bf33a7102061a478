# Gains to run one experiment with. The run is wanted only while Status says `running` with this id.

builtin_interfaces/Time stamp
string session_id
uint32 experiment_id  # Starts at 1 and is never reused.

string[] names        # In the config's order.
float64[] values      # Whole numbers for integer gains.
bool is_reference     # True when the operator asked to see the best gains again.
