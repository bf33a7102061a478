# The runner's state. It repeats every second, and five silent seconds mean that the runner is gone.

string runner_id   # New each time that the runner starts.
string session_id  # The session that it follows. Empty until it has heard a tuner.

bool ready         # It could start a run now.
string fault       # What is wrong, for the operator. Empty while it is only busy.

# The controller's full name, and its parameters before any tuning: declared types, whole arrays.
string node
rcl_interfaces/Parameter[] original_parameters
