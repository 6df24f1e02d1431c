"""Described parameters that are set once, when a node starts."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from ..errors import InvalidInput
from ..text import quoted, suggestion

Value = TypeVar("Value", bool, int, float, str)

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def setting(node: Node, name: str, default: Value, description: str, choices: Sequence[str] = ()) -> Value:
    """Declare a read-only parameter of the default's type, and return its value.

    Raises:
        InvalidInput: The value has another type, or is not among the choices.
    """
    # With a static type, ROS would refuse 50 where 50.0 is meant.
    descriptor = ParameterDescriptor(
        description=description,
        additional_constraints=", ".join(choices),
        read_only=True,
        dynamic_typing=True,
    )
    value: Any = node.declare_parameter(name, default, descriptor).value
    kind = type(default)
    if type(value) is not kind and (kind, type(value)) != (float, int):
        raise InvalidInput(f"the parameter {name} must be {_KINDS[kind]}, not {quoted(value)}")
    if choices and value not in choices:
        raise InvalidInput(f"the parameter {name} cannot be {quoted(value)}; {suggestion(value, choices)}")
    return kind(value)


def positive(node: Node, name: str, default: float, description: str, most: float = math.inf) -> float:
    """A :func:`setting` that is above zero."""
    value = setting(node, name, default, description)
    if not (0 < value <= most and math.isfinite(value)):
        limit = f" and at most {most:g}" if math.isfinite(most) else " and finite"
        raise InvalidInput(f"the parameter {name} must be above 0{limit}, not {value:g}")
    return value


def stamped_velocity(node: Node) -> bool:
    """Nav2's parameter for the type of ``cmd_vel``."""
    return setting(node, "enable_stamped_cmd_vel", True, "Whether cmd_vel is a TwistStamped or a Twist.")
