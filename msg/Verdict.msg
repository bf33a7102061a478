# One entry of a session's history.

string SOURCE_OPERATOR="operator"
string SOURCE_SKIP="skip"
string SOURCE_LIMIT="limit"  # The robot reported `unsafe`. Undo does not take this back.

uint32 experiment_id  # The id that was answered.
uint32 run_id         # The run to ask GetResult for. 0 if these gains have no result.
float64[] values
float64[] reference_values  # The best gains at the time. Empty if there were none.
string choice
string source
string note
bool counted          # False where earlier gains were found unsafe, which costs no budget.
