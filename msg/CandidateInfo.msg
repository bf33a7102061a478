# One row of the history as a person reads it: a verdict, or gains that ran and have none.

uint32 number     # The candidate's. Its repeats, its replays and an undo leave it as it is.
float64[] values
bool is_own       # The operator proposed these gains.

string choice     # As in Verdict. Both are empty while there is no verdict.
string source

uint32 run_id     # The run that shows these gains. 0 if they never ran.
string ending     # How that run ended: `ok`, `unsafe`, `failed` or `cancelled`. Empty until then.
bool has_result   # GetResult has that run.
string note       # The robot's, and then the operator's notes on any run of this candidate.
