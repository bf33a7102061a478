# Nav2's regulated pure pursuit, loaded as the plugin FollowPath.
#
# Only checked against the source (Nav2 1.5.0). It has never run with Nav2. The initial gains are
# the plugin's defaults. Names, bounds and limits are placeholders: put in your robot's, then run
# `glispr check FILE --live`.
#
# Traps:
# - Only one of lookahead_dist and lookahead_time is used. This file is for the default,
#   use_velocity_scaled_lookahead_dist: false. If yours is true, tune lookahead_time instead.
# - max_angular_accel acts while the robot turns on the spot, and in the dynamic window where that
#   is on. Pick a route that starts with a turn.
# - Ending a run does not cancel a navigation goal. Only your stop service can.

gains:
  lookahead_dist: {min: 0.3, max: 1.5, initial: 0.6, parameter: FollowPath.lookahead_dist}
  max_angular_accel: {min: 0.5, max: 4, initial: 3.2, parameter: FollowPath.max_angular_accel}
budget: 20
experiment_timeout: 300

robot:
  node: /controller_server
  experiment: manual  # Send the same goal from the same start each time, then give `done`.
  stop_service: /halt  # A std_srvs/Trigger of your own that cancels the goal.
  record:
    # Not cmd_vel: it is silent without a goal, and its type differs between distributions.
    speed: {topic: /odom, field: twist.twist.linear.x, min: -0.6, max: 0.8}
    turn_rate: {topic: /odom, field: twist.twist.angular.z, min: -2.5, max: 2.5}
