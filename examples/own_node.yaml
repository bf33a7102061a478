# For own_node.py. With no `robot:` section, no runner starts.
gains:
  kp: {min: 1, max: 200, scale: log, initial: 10}
  kd: {min: 0.5, max: 40, scale: log, initial: 2}
budget: 15
