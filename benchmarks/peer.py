"""What users of other tools do: take each gap of d intervals as censored in ((d − 1)t, (d + 1)t], and fit a Weibull."""

import warnings

import numpy as np
import surpyval

from estimator import InspectionLog


def surpyval_weibull(log: InspectionLog) -> surpyval.Parametric:
    """SurPyval's interval-censored Weibull fit of a one-asset, even log's gaps."""
    gaps, t = np.diff(np.flatnonzero(log.counts)), log.typical_interval
    with warnings.catch_warnings(action="ignore"):
        return surpyval.Weibull.fit(xl=np.maximum(gaps - 1, 1e-9) * t, xr=(gaps + 1) * t)
