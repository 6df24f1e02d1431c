"""The offline and controller nodes, for a robot that publishes `odom` and obeys `cmd_vel`."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

PACKAGE = "stl_mpc_ros"


def nodes(context):
    """Made once the arguments are known, because an empty one is left to the parameter file."""
    view = str(Path(get_package_share_directory(PACKAGE), "config", "stl_mpc.rviz"))

    def node(package, executable, kinds, **options):
        given = {
            name: ParameterValue(LaunchConfiguration(name), value_type=kind)
            for name, kind in {"use_sim_time": bool, **kinds}.items()
            if LaunchConfiguration(name).perform(context)
        }
        return Node(
            package=package,
            executable=executable,
            namespace=LaunchConfiguration("namespace"),
            parameters=[LaunchConfiguration("params_file"), given],
            output="screen",
            **options,
        )

    certify, rviz = (IfCondition(LaunchConfiguration(name)) for name in ("certify", "rviz"))
    return [
        node(PACKAGE, "offline_node", {"mission": str}, condition=certify),
        # Time to brake before the launcher kills it.
        node(PACKAGE, "controller_node", {"autostart": bool}, sigkill_timeout="30"),
        node("rviz2", "rviz2", {}, arguments=["-d", view], condition=rviz),
    ]


def generate_launch_description():
    parameters = str(Path(get_package_share_directory(PACKAGE), "config", "params.yaml"))
    arguments = [
        ("mission", "", "The mission file. If empty, the offline node waits for its parameter."),
        ("namespace", "", "The namespace of all nodes and topics."),
        ("use_sim_time", "false", "Follow /clock."),
        ("params_file", parameters, "The nodes' parameters."),
        ("autostart", "", "Activate and start unasked. If empty, the parameter file decides."),
        ("certify", "true", "Start the offline node. Turn it off where that runs on another machine."),
        ("rviz", "false", "Start RViz."),
    ]
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
