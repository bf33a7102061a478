# Two joints that share their gains, in ros2_controllers' joint_trajectory_controller.
#
# Only checked against the source (ros2_controllers 6.9.0, and Humble's 2.54.0 where noted). It has
# never run with the controller. Names, bounds, initial gains and limits are placeholders: put in
# your robot's, then run `glispr check FILE --live`.
#
# Traps:
# - The gains act only when `command_interfaces` is [velocity] alone or [effort] alone. With a
#   position interface they are accepted and unused, and every run looks the same.
# - On Humble, i_clamp defaults to 0. Set it before you add `i` to the gains below.
# - The controller goes on with a trajectory after the program that sent it has ended, so the stop
#   service must cancel the goal.

gains:
  kp:
    min: 1
    max: 100
    scale: log
    initial: 10
    parameter: [gains.joint1.p, gains.joint2.p]
  kd:
    min: 0
    max: 2
    initial: 0.1
    parameter: [gains.joint1.d, gains.joint2.d]
  feedforward:
    min: 0
    max: 1.2
    initial: 1  # For a velocity interface. With effort, start from 0.
    parameter: [gains.joint1.ff_velocity_scale, gains.joint2.ff_velocity_scale]
budget: 30

robot:
  node: /joint_trajectory_controller
  # A program of your own that sends one trajectory, out and back, and exits when it is over.
  experiment: {command: [ros2, run, my_robot, test_trajectory]}
  stop_service: /halt  # A std_srvs/Trigger of your own.
  record:
    joint1_error: &tracking_error
      topic: /joint_trajectory_controller/controller_state
      field: error.positions[joint1]
      min: -0.2
      max: 0.2
    joint2_error:
      <<: *tracking_error
      field: error.positions[joint2]
