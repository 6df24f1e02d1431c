"""Flags that several commands share."""

import argparse

from ..simulation import disturbances


def add_disturbance(parser: argparse.ArgumentParser) -> None:
    """The flag that chooses what pushes a simulated robot."""
    parser.add_argument(
        "--disturbance",
        choices=disturbances.KINDS,
        default="uniform",
        help="how the disturbance and the measurement error are drawn (default: uniform)",
    )
