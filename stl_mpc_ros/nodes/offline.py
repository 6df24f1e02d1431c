"""The ``offline_node`` executable."""

import sys

from .executable import execute


def main() -> int:
    """Run the node until a signal comes. Returns the exit status."""
    return execute(_run)


def _run(causes: list[str]) -> None:
    from .offline_node import OfflineNode
    from .process import spin

    spin(OfflineNode, causes)


if __name__ == "__main__":
    sys.exit(main())
