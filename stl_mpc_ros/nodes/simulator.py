"""The ``simulator_node`` executable."""

import sys

from .executable import execute


def main() -> int:
    """Run the node until a signal comes. Returns the exit status."""
    return execute(_run)


def _run(causes: list[str]) -> None:
    from .process import spin
    from .simulator_node import SimulatorNode

    spin(SimulatorNode, causes)


if __name__ == "__main__":
    sys.exit(main())
