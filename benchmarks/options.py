"""Types of command-line arguments."""

from argparse import ArgumentTypeError


def count(text: str) -> int:
    """A whole number of at least 1."""
    if int(text) < 1:
        raise ArgumentTypeError(f"must be at least 1, not {text}")
    return int(text)


def seconds(text: str) -> float:
    """A time of at least 0."""
    if not float(text) >= 0:
        raise ArgumentTypeError(f"must be at least 0, not {text}")
    return float(text)
