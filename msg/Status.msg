# The tuner's state. It repeats every second, and five silent seconds mean that the tuner is gone.

string STATE_PAUSED="paused"
string STATE_PROPOSING="proposing"
string STATE_RUNNING="running"
string STATE_AWAITING_PREFERENCE="awaiting_preference"
string STATE_FINISHED="finished"

string session_id
uint32 revision       # Starts at 1 and rises with each change of state, across restarts too.
string state
string message        # What happened last, for the operator.
uint32 experiment_id  # The run or the question that an answer must name. 0 before the first.
uint32 answered
uint32 budget

string[] names
float64[] candidate_values  # Empty while there is no candidate.
float64[] best_values       # Empty until some gains have run safely.

string[] choices   # The answers that SubmitPreference takes now.
string[] commands  # The commands that Command takes now.

bool question_open   # The candidate has run, so `start` asks about it without a run.
bool is_reference    # experiment_id names a replay of the best gains that has not ended well.
bool done_requested  # The operator has ended the manual experiment that is running.
string robot_fault   # What the runner finds wrong. `message` then ends with it too.

uint32 last_unsafe_id    # The newest run whose `unsafe` result is on disk, so that resends can end.
uint32 details_revision  # Changes whenever GetSession may have something new.
