"""Array types and small array helpers shared by the numerical code."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
#: A frozen ``scipy.stats`` distribution. SciPy has no public type for one.
Frozen: TypeAlias = Any
#: Whatever ``numpy.random.default_rng`` accepts.
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
