"""Reading a function of age at very many points for the price of a few.

A likelihood asks for log S or log R at the same ages for every distribution that it scores. Where those ages are many,
the function is computed on an even grid of log age, and the rest is read from a cubic spline. That makes the fit of an
uneven log two to three times as fast.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from estimator._util.arrays import Bools, Floats, distinct_rows

#: Stands for log 0, and survives subtraction.
LOG_ZERO = -1e200
#: The spline pays only when there are this many times more points than knots.
_POINTS_PER_KNOT = 1.5
#: Far below any chance that matters. Deeper values are cut off here, so that they cannot bend their neighbours.
_DEEPEST = -1e5
#: At a cliff the fourth-order correction would overshoot, so it is capped.
_LARGEST_CORRECTION = 0.2


class FixedAges:
    """Arrays of ages, of any shapes, at which a log-valued function is evaluated again and again.

    ``knot_spacing`` is the step of the spline's grid in log age. With 0, every distinct age is evaluated itself.
    """

    def __init__(self, groups: list[Floats], knot_spacing: float) -> None:
        # Ages that differ only by rounding, in the last twelve of their bits, are evaluated once.
        mantissas, exponents = np.frexp(np.concatenate([group.ravel() for group in groups]))
        index, (self._ages,) = distinct_rows(np.ldexp(np.round(mantissas * 2.0**41), exponents - 41))
        parts = np.split(index, np.cumsum([group.size for group in groups])[:-1])
        self._indices = [part.reshape(group.shape) for part, group in zip(parts, groups, strict=True)]
        self._spline: sparse.csr_array | None = None
        positive = self._ages > 0
        if knot_spacing and positive.any():
            position = np.log(np.where(positive, self._ages, self._ages.max())) / knot_spacing
            knots = np.arange(np.floor(position.min()) - 2, np.floor(position.max()) + 4)
            if self._ages.size > _POINTS_PER_KNOT * knots.size:
                self._spline = _spline_weights(position - knots[1], positive, knots.size - 2)
                self._ages = np.append(np.exp(knots * knot_spacing), 0)

    def __call__(self, function: Callable[[Floats], Floats]) -> list[Floats]:
        """The function on each array of ages, with the distributions on a further, last axis."""
        values = np.maximum(function(self._ages), LOG_ZERO)
        if self._spline is not None:
            values = self._spline @ np.vstack([_coefficients(values[:-1]), values[-1]])
        return [values.take(index, axis=0) for index in self._indices]


def _coefficients(at_knots: Floats) -> Floats:
    """The spline's coefficients, for all knots but the first and the last."""
    # Taking a sixth of the second difference off each value makes a cubic B-spline accurate to fourth order.
    at_knots = np.maximum(at_knots, _DEEPEST)
    return at_knots[1:-1] - np.clip(np.diff(at_knots, 2, axis=0) / 6, -_LARGEST_CORRECTION, _LARGEST_CORRECTION)


def _spline_weights(position: Floats, positive: Bools, n_coefficients: int) -> sparse.csr_array:
    """Cubic B-spline weights at each position. Age 0 has no logarithm, and reads an extra last coefficient."""
    cell = np.floor(position).astype(np.int64)
    u = position - cell
    v = 1 - u
    weights = np.stack([v * v * v, 4 - 3 * u * u * (1 + v), 4 - 3 * v * v * (1 + u), u * u * u], axis=1) / 6
    columns = np.where(positive[:, None], cell[:, None] + np.arange(-1, 3), n_coefficients)
    rows = np.arange(position.size + 1) * 4
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), shape=(position.size, n_coefficients + 1))
