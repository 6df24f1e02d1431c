"""An independent check that a certificate proves the guarantee for the mission that it holds.

Nothing here is shared with the recursion, the tube, the cells or the lowering of the task, so a
fault in one of those cannot hide itself.
"""

from collections.abc import Callable

import numpy as np

from ...errors import InvalidInput
from ..certificate import Certificate
from ..wellformed import check_form
from .clearance import clearance_faults
from .model import model_faults
from .stages import stage_faults, start_faults
from .task import task_faults


def verify(certificate: Certificate, progress: Callable[[str, float], None] | None = None) -> list[str]:
    """What is wrong with the certificate, in words. An empty list means that the guarantee holds.

    Raises:
        InvalidInput: A set has too many corners to check.
    """
    try:
        check_form(certificate)
    except InvalidInput as error:
        return [str(error)]
    # A wrong certificate can overflow. Every test is written so that NaN fails it.
    with np.errstate(all="ignore"):
        faults = [*model_faults(certificate), *clearance_faults(certificate)]
        stages = len(certificate.cuts)
        for level, margin in enumerate(certificate.margins):
            found = [*start_faults(certificate, level), *task_faults(certificate, margin)]
            for index in range(stages):
                if progress is not None:
                    progress("verifying", (level + index / stages) / len(certificate.margins))
                found += stage_faults(certificate, level, index)
            faults += [f"at margin {margin:.6g}, {fault}" for fault in found]
    return faults
