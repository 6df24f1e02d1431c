"""A node as a process."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import rclpy
import rclpy.clock
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..errors import InvalidInput

Kind = TypeVar("Kind", bound=Node)

# Python handles a signal only between two waits of the executor.
SPIN = 0.05
# The executor gives up the GIL at every call into ROS, and by default waits 5 ms to get it back.
SWITCH_INTERVAL = 2e-4


def every(node: Node, seconds: float, callback: Callable[[], None]) -> None:
    """Call back by the machine's own clock, which runs on while simulated time stands still."""
    clocks: Any = rclpy.clock  # Humble defines ClockType here, and later releases only import it.
    node.create_timer(seconds, callback, clock=clocks.Clock(clock_type=clocks.ClockType.STEADY_TIME))


def spin(make: Callable[[], Kind], finish: Callable[[Kind, Executor, str], None] | None = None) -> int:
    """Run a node until a signal comes, and then ``finish`` it with the cause. Returns the exit status."""
    causes: list[str] = []
    hangup = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    for number in (signal.SIGINT, signal.SIGTERM, *hangup):
        signal.signal(number, lambda number, _: causes.append(signal.Signals(number).name))
    # rclpy's own handlers would shut the context down before the robot could be told to stop.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    sys.setswitchinterval(SWITCH_INTERVAL)
    try:
        node = make()
    except InvalidInput as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not causes:
            executor.spin_once(SPIN)
    except Exception as error:
        causes.append(repr(error))
        raise
    finally:
        if finish is not None:
            finish(node, executor, causes[0])
        node.destroy_node()
        rclpy.shutdown()
    if threading.active_count() > 1:
        # A solver that returns to Python during the interpreter's shutdown aborts the process.
        os._exit(0)
    return 0
