"""What all nodes share: names and QoS, message conversion, calls, and a process's life."""
