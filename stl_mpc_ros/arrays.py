"""Array types.

Time runs along the first axis: a trajectory is ``(ticks, states)``. A half-space is ``a @ x <= b``.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Times a width, this moves the rows (low, high) of some limits apart.
OUTWARD = np.array([[-1.0], [1.0]])
