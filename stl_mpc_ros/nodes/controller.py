"""The ``controller_node`` executable."""

import sys

from .executable import execute


def main() -> int:
    """Run the node until a signal comes. Returns the exit status."""
    return execute(_run)


def _run(causes: list[str]) -> None:
    from .controller_node import ControllerNode
    from .process import spin

    spin(ControllerNode, causes, ControllerNode.finish)


if __name__ == "__main__":
    sys.exit(main())
