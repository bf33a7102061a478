# What a front end shows beside Status. It is sent on each change, and each second during a run.

string session_id
uint32 revision  # The Status revision that the rest belongs to.

bool is_manual       # The operator drives a run, and ends it with `done`.
bool can_be_stopped  # False where a pause leaves the motion to end by itself.
float64 elapsed      # Seconds since the present run was handed out. 0 between runs.
float64 timeout      # Seconds after which a run fails. 0 for never.

uint32 candidate_number  # 0 while there is no candidate.
uint32 best_number       # 0 while there is no best.
CandidateInfo[] candidates  # The history, and then the gains that ran without a verdict.
CandidateInfo last_run      # The newest run, whatever became of it.
bool last_run_is_reference  # It was a replay of the best gains.

# The next new candidate. The engine's is worked out only in a pause without a pending candidate.
float64[] next_values
bool next_is_own

string[] findings  # What the engine has learned, a sentence each, the most useful first.
