"""Certifies a mission, or says why not."""

from ..mission.clearance import start_collision
from ..mission.mission import Mission
from .certificate import Certificate
from .proof import Progress, prove
from .setting import Setting


def certify(mission: Mission, progress: Progress | None = None) -> Certificate:
    """Prove that the mission can be carried out under every disturbance within its bounds.

    Args:
        progress: Called now and then with a label and the share of that step that is done.

    Raises:
        InfeasibleMission: No certificate was found. It names the conflict, and repairs that certify.
    """
    certificate = attempt(mission, progress)
    if certificate is None:
        from .explain.refusal import explain

        raise explain(mission, lambda trial, thorough: attempt(trial, None, thorough), progress or _silent)
    return certificate


def attempt(mission: Mission, progress: Progress | None = None, thorough: bool = True) -> Certificate | None:
    """A certificate, or None. Only a thorough attempt takes long to fail.

    A thorough attempt ends with a quick one, so a repair that certifies quickly is sure to certify.
    """
    if start_collision(mission):
        return None
    setting, wanted, progress = Setting.of(mission), mission.control.margin, progress or _silent
    certificate = prove(setting, wanted, True, progress) if thorough else None
    return certificate or prove(setting, wanted, False, progress)


def _silent(label: str, share: float) -> None:
    pass
