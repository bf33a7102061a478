# Nav2's MPPI controller, loaded as the plugin FollowPath.
#
# Only checked against the source (Nav2 1.5.0). It has never run with Nav2. The initial gains are
# those of nav2_bringup. Names, bounds and limits are placeholders: put in your robot's, then run
# `glispr check FILE --live`.
#
# Traps:
# - time_steps and batch_size are integers, and need `type: integer`. The work in each control
#   cycle grows with both, so bound them by what your computer can do at the controller's rate.
# - A critic has a cost_weight only if FollowPath.critics lists it.
# - Any change of a parameter resets the optimizer, so let the robot stop before you answer.
# - Ending a run does not cancel a navigation goal. Only your stop service can.

gains:
  temperature: {min: 0.05, max: 1, scale: log, initial: 0.3, parameter: FollowPath.temperature}
  wz_std: {min: 0.1, max: 0.8, initial: 0.4, parameter: FollowPath.wz_std}
  path_align: {min: 4, max: 30, initial: 14, parameter: FollowPath.PathAlignCritic.cost_weight}
  time_steps: {min: 40, max: 70, type: integer, initial: 56, parameter: FollowPath.time_steps}
budget: 35
experiment_timeout: 300

robot:
  node: /controller_server
  experiment: manual  # Send the same goal from the same start each time, then give `done`.
  stop_service: /halt  # A std_srvs/Trigger of your own that cancels the goal.
  record:
    # Not cmd_vel: it is silent without a goal, and its type differs between distributions.
    speed: {topic: /odom, field: twist.twist.linear.x, min: -0.6, max: 0.8}
    turn_rate: {topic: /odom, field: twist.twist.angular.z, min: -2.5, max: 2.5}
