"""The readings ahead of assets whose units are renewed or adjusted: a renewal equation over those readings.

After a reading, a unit is renewed with the chance r if it has failed, and q if not. With f the chance that the present
unit first fails at reading k, and g the same for a renewed unit, both if they are left alone:

    found(k) = (1 − R(0)) f(k) (1 − q)^(k − 1) + Σ R(j) g(k − j) (1 − q)^(k − j − 1), over the j < k
    failed(k) = (1 − r) failed(k − 1) + found(k)
    R(k) = r failed(k) + q (1 − failed(k))
"""

from __future__ import annotations

import numpy as np

from estimator._util.arrays import Bools, Floats


def with_renewals(
    own: Floats, renewed: Floats, is_failed: Bools, chances: tuple[float, float], renewed_now: Floats
) -> tuple[Floats, Floats]:
    """The chances that each reading ahead finds a new failure, and that it finds the unit failed.

    ``own`` and ``renewed`` are the chances that the present unit and a renewed one have failed by each reading. Like
    the results, they have axes (reading, draw, asset). ``chances`` are q and r, and ``renewed_now`` is R(0).
    """
    after_pass, after_failure = chances
    left_alone = (1 - after_pass) ** np.arange(len(own))[:, None, None]
    first, later = (
        np.diff(np.maximum.accumulate(values, axis=0), axis=0, prepend=0) * left_alone for values in (own, renewed)
    )
    found, failed = first * (1 - renewed_now) * ~is_failed, np.empty(first.shape)
    renewals, still_failed = renewed_now, is_failed * (1 - renewed_now)
    for reading in range(len(own)):
        found[reading:] += renewals * later[: len(own) - reading]
        failed[reading] = still_failed + found[reading]
        renewals = after_failure * failed[reading] + after_pass * (1 - failed[reading])
        still_failed = (1 - after_failure) * failed[reading]
    return found, failed
