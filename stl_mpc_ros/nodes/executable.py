"""What the three executables share. It imports little, so that it catches signals from the start."""

import os
import signal
import sys
import threading
from collections.abc import Callable

from ..errors import InvalidInput
from .installed import importing_ros


def execute(run: Callable[[list[str]], None]) -> int:
    """Call ``run`` with a list to which each signal adds its name. Returns the exit status."""
    causes: list[str] = []
    hangup = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]
    for number in (signal.SIGINT, signal.SIGTERM, *hangup):
        signal.signal(number, lambda number, _: causes.append(signal.Signals(number).name))
    try:
        with importing_ros():
            run(causes)
    except InvalidInput as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    if threading.active_count() > 1:
        # A solver that returns to Python during the interpreter's shutdown aborts the process.
        os._exit(0)
    return 0
