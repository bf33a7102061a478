# Nav2's MPPI controller, loaded as the plugin FollowPath, with the gains of nav2_bringup.
# It was only read against the source, and has never run with Nav2.
# THE TWO PLACES ARE PLACEHOLDERS: put in your map's. docs/controllers.md has the plugin's traps.

gains:
  temperature: {min: 0.05, max: 1, scale: log, initial: 0.3, parameter: FollowPath.temperature}
  # A critic has a cost_weight only if FollowPath.critics lists it.
  path_align: {min: 4, max: 30, initial: 14, parameter: FollowPath.PathAlignCritic.cost_weight}
  path_follow: {min: 2, max: 15, initial: 5, parameter: FollowPath.PathFollowCritic.cost_weight}
  # Each step costs computing time: bound it by what your computer does at the controller's rate.
  time_steps: {min: 40, max: 70, type: integer, initial: 56, parameter: FollowPath.time_steps}
budget: 35
experiment_timeout: 300

robot:
  node: /controller_server
  prepare:  # To the start of the route.
    action: &navigate /navigate_to_pose
    goal:
      pose: {header: &map {frame_id: map}, pose: {position: {x: 0, y: 0}}}
  experiment:
    action: *navigate
    goal:
      pose: {header: *map, pose: {position: {x: 3, y: 1}}}
  record:
    speed: {topic: /odom, field: twist.twist.linear.x, min: -0.55, max: 0.75}
    turn_rate: {topic: /odom, field: twist.twist.angular.z, min: -2.9, max: 2.9}
