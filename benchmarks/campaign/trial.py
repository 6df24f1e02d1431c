"""One mission of the campaign, from its number to its outcome."""

from dataclasses import dataclass

import numpy as np

from .draw import draw
from .examine import Outcome, examine
from .kinds import Kind


@dataclass(frozen=True)
class Trial:
    kind: Kind
    traits: tuple[str, ...]
    outcome: Outcome


def trial(seed: int, runs: int, index: int) -> Trial:
    """Draw the mission, certify it and attack it."""
    drawn = draw(seed, index)
    outcome = examine(drawn.case, np.random.default_rng([seed, index, 1]), runs)
    return Trial(drawn.kind, drawn.traits, outcome)
