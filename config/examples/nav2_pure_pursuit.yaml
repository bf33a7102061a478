# Nav2's regulated pure pursuit, loaded as the plugin FollowPath, with its default gains.
# It was only read against the source, and has never run with Nav2.
# THE TWO PLACES ARE PLACEHOLDERS: put in your map's. docs/controllers.md has the plugin's traps.

gains:
  # With use_velocity_scaled_lookahead_dist true, this is unused: tune lookahead_time instead.
  lookahead_dist: {min: 0.2, max: 1.8, scale: log, initial: 0.6, parameter: FollowPath.lookahead_dist}
  # Lower values slow the robot more near obstacles.
  cost_scaling_gain: {min: 0.3, max: 1, initial: 1, parameter: FollowPath.cost_scaling_gain}
budget: 20
experiment_timeout: 300

robot:
  node: /controller_server
  prepare:
    action: /navigate_to_pose
    goal: {pose: {header: {frame_id: map}, pose: {position: {x: 0, y: 0}, orientation: {w: 1}}}}
  experiment:
    action: /navigate_to_pose
    goal: {pose: {header: {frame_id: map}, pose: {position: {x: 2, y: 1}, orientation: {w: 1}}}}
  record:
    speed: {topic: /odom, field: twist.twist.linear.x, min: -0.6, max: 0.8}
    turn_rate: {topic: /odom, field: twist.twist.angular.z, min: -2.5, max: 2.5}
