"""Array types.

Time runs along the first axis: a trajectory is ``(ticks, states)``. A half-space is ``a @ x <= b``.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
