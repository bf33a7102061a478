"""Starts the tuner, the runner and the panel. Without a config it tunes a simulated joint."""

from __future__ import annotations

import os

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from glispr_ros.commands.launch_plan import plan_launch

ARGUMENTS = {
    "config": ("", "The YAML config. Empty tunes the simulated joint."),
    "session_dir": ("", "The session folder. An existing one is resumed. Empty makes a new one."),
    "namespace": ("", "The ROS namespace of every node."),
    "panel": ("auto", "Whether to open the panel: true, false, or auto where there is a display."),
}


def start(context: LaunchContext) -> list[Action]:
    arguments = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    plan = plan_launch(**arguments, environment=os.environ)
    nodes = [
        Node(
            package="glispr_ros",
            executable=program.executable,
            namespace=plan.namespace.lstrip("/") or None,
            arguments=list(program.arguments),
            parameters=[
                {name: ParameterValue(value, value_type=str)}
                for name, value in program.parameters.items()
            ],
            respawn=program.respawn,
            respawn_delay=1.0,
            on_exit=Shutdown() if program.required else None,
            output="screen",
        )
        for program in plan.programs
    ]
    return [*nodes, *(LogInfo(msg=notice) for notice in plan.notices)]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])
