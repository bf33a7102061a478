# How an experiment ended. It may be sent again. A late one is ignored, unless it says `unsafe`.

string OUTCOME_OK="ok"          # The operator is asked. An empty outcome means the same.
string OUTCOME_UNSAFE="unsafe"  # These gains never run again, and the session pauses.
string OUTCOME_FAILED="failed"  # The run says nothing about the gains. The session pauses.

string session_id  # Empty means the current session.
uint32 experiment_id
string outcome
string note        # For the operator: the cause of an unsafe or failed run.

Trace[] traces
string[] metric_names
float64[] metric_values
