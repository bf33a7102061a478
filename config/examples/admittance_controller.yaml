# The z axis of ros2_controllers' admittance_controller, judged by how it feels to push.
#
# Only checked against the source (ros2_controllers 6.9.0). It has never run with the controller.
# Names, bounds, initial gains and limits are placeholders: put in your robot's, then run
# `glispr check FILE --live`.
#
# Traps:
# - Each parameter is an array of six doubles: x, y, z, rx, ry, rz. A gain feeds one element, and
#   the others stay as they are. The axis must be on in admittance.selected_axes.
# - The damping is 2 * damping_ratio * sqrt(mass * stiffness). With no stiffness it is zero,
#   whatever the ratio, so keep the stiffness above 0.
# - With enable_parameter_update_without_reactivation false, new values are accepted and unused.
# - The controller stays active between runs, so new gains change the feel at once. Let go of the
#   robot before you answer.

gains:
  mass: {min: 2, max: 20, scale: log, initial: 10, parameter: "admittance.mass[2]"}
  damping_ratio: {min: 0.7, max: 5, initial: 2.5, parameter: "admittance.damping_ratio[2]"}
  stiffness: {min: 20, max: 1000, scale: log, initial: 200, parameter: "admittance.stiffness[2]"}
constraints: ["stiffness <= 150 * mass"]  # Keeps the natural frequency under 2 Hz.
budget: 30

robot:
  node: /admittance_controller
  experiment: {duration: 15}  # Seconds in which to push and release.
  stop_service: /halt  # A std_srvs/Trigger of your own.
  record:
    force:
      topic: /admittance_controller/status
      field: wrench_base.wrench.force.z
      min: -60
      max: 60
    velocity:
      topic: /admittance_controller/status
      field: admittance_velocity.twist.linear.z
      min: -0.25
      max: 0.25
