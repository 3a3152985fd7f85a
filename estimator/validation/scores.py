"""Forecast chances are scored by their squared errors, whose mean is the Brier score."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

#: With so many assets, each one's forecasts count as one observation, since they are not independent of each other.
_ENOUGH_ASSETS = 10


class Gain(NamedTuple):
    """The share of a rival's squared error that a forecast removes, with its standard error."""

    skill: float
    error: float


def brier(forecasts: pd.DataFrame, column: str) -> float:
    """The score of the chances in one column. The table has one row per forecast, with its ``asset`` and ``failed``."""
    return max(float(_errors(forecasts, column).mean()), 1e-300)


def gain(forecasts: pd.DataFrame, column: str, *, over: str, few_assets_by: str | None = None) -> Gain:
    """How much better one column did than another. With few assets, ``few_assets_by`` names what is independent."""
    gains = _errors(forecasts, over) - _errors(forecasts, column)
    independent = "asset" if forecasts["asset"].nunique() >= _ENOUGH_ASSETS else few_assets_by
    gains = gains.groupby(forecasts[independent]).sum() if independent else gains
    total = brier(forecasts, over) * len(forecasts)
    return Gain(gains.sum() / total, gains.size * gains.sem() / total if gains.size > 1 else np.inf)


def score_texts(*scores: float) -> list[str]:
    """Scores with as many decimals as it takes to tell the first from the others.

    >>> score_texts(0.02312, 0.02341), score_texts(0.1, 0.25)
    (['0.0231', '0.0234'], ['0.100', '0.250'])
    """
    for decimals in range(3, 8):
        texts = [f"{score:.{decimals}f}" for score in scores]
        if texts[0] not in texts[1:]:
            break
    return texts


def _errors(forecasts: pd.DataFrame, column: str) -> pd.Series:
    return (forecasts[column] - forecasts["failed"]) ** 2
