"""Certifies a mission, or says why not."""

from ..mission.clearance import start_collision
from ..mission.mission import Mission
from .certificate import Certificate
from .proof import Progress, prove
from .setting import Setting

# With more, an attempt can take minutes to fail, so a cheap proof that it must is worth looking for first.
_MANY_CLAUSES = 12


def certify(mission: Mission, progress: Progress | None = None) -> Certificate:
    """Prove that the mission can be carried out under every disturbance within its bounds.

    Args:
        progress: Called now and then with a label and the share of that step that is done.

    Raises:
        InfeasibleMission: No certificate was found. It names the conflict, and repairs that certify.
    """
    progress = progress or _silent
    if len(mission.clauses) > _MANY_CLAUSES:
        from .explain.refusal import refute

        if refusal := refute(mission, _trial, progress):
            raise refusal
    certificate = attempt(mission, progress)
    if certificate is None:
        from .explain.refusal import explain

        raise explain(mission, _trial, progress)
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


def _trial(mission: Mission, thorough: bool) -> Certificate | None:
    return attempt(mission, None, thorough)


def _silent(label: str, share: float) -> None:
    pass
