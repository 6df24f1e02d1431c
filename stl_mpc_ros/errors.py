"""The errors that users see."""

from collections.abc import Sequence


class InvalidInput(ValueError):
    """A file or an argument cannot be used. The command line exits with 2."""


class InvalidMission(InvalidInput):
    """The mission is malformed, or past a stated limit."""


class InfeasibleMission(Exception):
    """No certificate was found. The command line exits with 1.

    Attributes:
        proven: Whether the mission is proven impossible, and not only left uncertified.
        conflict: The clauses, as typed, that could not be met together.
        repairs: Changes to the mission that do certify, in words.
    """

    def __init__(
        self,
        message: str,
        proven: bool = False,
        conflict: Sequence[str] = (),
        repairs: Sequence[str] = (),
    ) -> None:
        super().__init__(message)
        self.proven = proven
        self.conflict = list(conflict)
        self.repairs = list(repairs)
