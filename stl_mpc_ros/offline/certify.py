"""Certifies a mission, or says why not."""

from ..errors import InfeasibleMission
from ..mission.mission import Mission
from .certificate import Certificate
from .proof import Progress, prove
from .setting import Setting


def certify(mission: Mission, progress: Progress | None = None) -> Certificate:
    """Prove that the mission can be carried out under every disturbance within its bounds.

    Args:
        progress: Called now and then with a label and the share of that step that is done.

    Raises:
        InfeasibleMission: No certificate was found.
    """
    certificate = attempt(mission, progress)
    if certificate is None:
        raise InfeasibleMission("no certificate was found")
    return certificate


def attempt(mission: Mission, progress: Progress | None = None, thorough: bool = True) -> Certificate | None:
    """A certificate, or None. Only a thorough attempt takes long to fail."""
    return prove(
        Setting.of(mission), mission.control.margin, thorough, progress or (lambda label, share: None)
    )
