"""A bag's odometry, played by `ros2 bag play` to the offline and controller nodes.

Everything is moved under /replay, so that neither the recorded commands nor the new ones reach a
live robot. To compare the commands, use `stl-mpc replay`.
"""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import SetRemap

from launch import LaunchDescription

NAMESPACE = "/replay"


def player(context):
    """Plays only the topics that it also remaps: any other could be a command too."""
    bag, odometry, robot, delay = (
        LaunchConfiguration(name).perform(context) for name in ("bag", "odom_topic", "bag_namespace", "delay")
    )
    topics = {absolute(odometry): f"{NAMESPACE}/odom"}
    topics |= {absolute(robot, name): f"{NAMESPACE}/recorded/{name}" for name in ("cmd_accel", "cmd_vel")}
    rules = [f"{old}:={new}" for old, new in {**topics, "/clock": f"{NAMESPACE}/clock"}.items()]
    options = ["--clock", "200", "--delay", delay, "--topics", *topics, "--remap", *rules]
    return [ExecuteProcess(cmd=["ros2", "bag", "play", bag, *options], output="screen", on_exit=Shutdown())]


def absolute(*names):
    return "/" + "/".join(filter(None, (name.strip("/") for name in names)))


def generate_launch_description():
    robot = Path(get_package_share_directory("stl_mpc_ros"), "launch", "robot.launch.py")
    arguments = [
        ("mission", None, "The mission file."),
        ("bag", None, "The rosbag2 to play."),
        ("odom_topic", "/odom", "The odometry's topic in the bag."),
        ("bag_namespace", "", "The namespace of cmd_accel and cmd_vel in the bag."),
        ("delay", "5.0", "Seconds before the bag plays, in which the mission must be certified."),
    ]
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in arguments
    ]
    nodes = GroupAction(
        [
            *(SetRemap(topic, NAMESPACE + topic) for topic in ("/clock", "/diagnostics")),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(robot)),
                launch_arguments={"namespace": NAMESPACE, "use_sim_time": "true"}.items(),
            ),
        ]
    )
    return LaunchDescription([*declarations, nodes, OpaqueFunction(function=player)])
