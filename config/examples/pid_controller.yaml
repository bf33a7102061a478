# One joint of ros2_controllers' pid_controller.
#
# Only checked against the source (ros2_controllers 6.9.0, and Humble's 2.54.0 where noted). It has
# never run with the controller. Names, bounds, initial gains and limits are placeholders: put in
# your robot's, then run `glispr check FILE --live`.
#
# Traps:
# - The controller reports success even when it discards a set of gains, as it does when the
#   clamps beside them are invalid. Reading the parameter back cannot show that: watch its log.
# - On Humble, i_clamp_max and i_clamp_min default to 0, so `i` does nothing until you set them.
# - The integrator survives a change of gains, so one run can colour the next. Let the experiment
#   settle at its starting point before the step.
# - `reference` and `error` in controller_state are NaN while there is no reference, and a NaN
#   makes a run unsafe. Record `feedback`.

gains:
  kp: {min: 1, max: 200, scale: log, initial: 20, parameter: gains.joint1.p}
  ki: {min: 0, max: 50, initial: 0, parameter: gains.joint1.i}
  kd: {min: 0, max: 20, initial: 1, parameter: gains.joint1.d}
constraints: ["kd <= 0.2 * kp"]
budget: 30

robot:
  node: /pid_controller
  # Both are std_srvs/Trigger services of your own: the controller has neither. The first publishes
  # a step on /pid_controller/reference and replies once the step is over.
  experiment: {service: /run_step}
  stop_service: /halt
  record:
    feedback:
      topic: /pid_controller/controller_state
      field: dof_states[joint1].feedback
      min: -1.5
      max: 1.5
    velocity: {topic: /joint_states, field: "velocity[joint1]", min: -3, max: 3}
