"""Shares, levels, ranges and totals as the results word them."""

import math

from estimator.log import InspectionLog
from estimator.text import counted, number


def share_text(share: float) -> str:
    """A share in percent, to two significant digits.

    >>> share_text(0.0432), share_text(0.561), share_text(1e-9), share_text(0.9991)
    ('4.3%', '56%', 'under 0.01%', 'over 99%')
    """
    if share < 1e-4:
        return "under 0.01%"
    return "over 99%" if share > 0.99 else f"{number(100 * share, 2)}%"


def count_text(expected: float) -> str:
    """An expected number of events, as a whole number unless it is small.

    >>> count_text(1234.5), count_text(4.26), count_text(0.0432), count_text(1e-9)
    ('1,234', '4.3', '0.043', '0')
    """
    if expected < 0.001:
        return "0"
    return f"{expected:,.0f}" if expected >= 9.5 else number(expected, 2)


def level_text(confidence_level: float) -> str:
    """A confidence level with all the digits that it was given.

    >>> level_text(0.9), level_text(0.995)
    ('90%', '99.5%')
    """
    return f"{100 * confidence_level:.10g}%"


def range_text(low: float, high: float, digits: int = 3) -> str:
    """Two bounds, with more digits if they would otherwise read the same.

    >>> range_text(1.234, 5.678, 2), range_text(2.001, 2.004, 2), range_text(3, float("inf"))
    ('1.2 to 5.7', '2.001 to 2.004', '3.00 or more')
    """
    if high == float("inf"):
        return f"{number(low, digits)} or more"
    for shown in range(digits, digits + 3):
        if number(low, shown) != number(high, shown):
            return f"{number(low, shown)} to {number(high, shown)}"
    return f"about {number(low, digits)}"


def supported_digits(value: float, low: float, high: float) -> int:
    """The significant digits of a figure that its interval supports: a third only if that is narrow enough.

    >>> supported_digits(56.1, 53.1, 59.2), supported_digits(113.8, 108, 119), supported_digits(56.1, 55.8, 56.4)
    (2, 3, 3)
    """
    if not 0 < value < math.inf:
        return 2
    return 3 if (high - low) / 2 < 10 ** (math.floor(math.log10(value)) - 1) else 2


def totals_text(log: InspectionLog) -> str:
    """What a log holds, in a few words."""
    if not log.upkeep.way.renews:
        return f"{counted(log.n_assets, 'unit')}, {log.n_failed:,} failed"
    totals = f"{counted(log.n_assets, 'asset')}, {counted(log.n_intervals, 'interval')}, {log.n_failed:,} failed"
    return f"{totals}, {counted(log.n_failures, 'failure')}" if log.kind == "count" else totals


def horizon_text(horizon: float, unit: str) -> str:
    """A time ahead as it follows the words "the next".

    >>> horizon_text(30, "days"), horizon_text(730, "days"), horizon_text(1, "months"), horizon_text(0.5, "")
    ('30 days', '2 years', 'month', '0.5 units of time')
    """
    if unit == "days" and horizon >= 365 and horizon % 365 <= horizon / 365 / 4:
        horizon, unit = horizon // 365, "years"
    if horizon == 1:
        return unit.removesuffix("s") or "unit of time"
    return f"{horizon:,.6g} {unit or 'units of time'}"


def early_age(log: InspectionLog) -> str:
    """When early failures come, for this kind of equipment."""
    return "soon after a repair" if log.upkeep.way.renews else "while a unit is new"
