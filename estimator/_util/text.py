"""Numbers, shares, times and ranges as engineers read them."""

import math

from estimator._util.units import spoken_unit

_SHORT_UNITS = {"hours": "h", "minutes": "min", "seconds": "s"}


def number(value: float, digits: int = 3) -> str:
    """A figure to three significant digits, with an exponent only at extreme sizes.

    >>> number(93.1408), number(0.01234), number(12345.6), number(2)
    ('93.1', '0.0123', '12,300', '2.00')
    """
    if math.isinf(value):
        return "∞"
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(rounded) < 1e9:
        return f"{rounded:.{digits - 1}e}"
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def quantity(value: float, unit: str, digits: int = 3) -> str:
    """A figure with its unit, if it has one.

    >>> quantity(113.76, "hours", 4), quantity(7, "")
    ('113.8 h', '7.00')
    """
    return f"{number(value, digits)} {_SHORT_UNITS.get(unit, unit)}".strip()


def duration(time: float, unit: str, digits: int = 3) -> str:
    """A time in the unit in which people would say it.

    >>> duration(5080, "days", 2), duration(5080, "hours")
    ('14 years', '5,080 h')
    """
    spoken, size = spoken_unit(time, unit)
    return quantity(time / size, spoken, digits)


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number.

    >>> counted(1, "asset"), counted(2508, "interval")
    ('1 asset', '2,508 intervals')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unit_label(label: str, unit: str) -> str:
    """The title of an axis or column, with its unit if there is one.

    >>> unit_label("Age", "days"), unit_label("Age", "")
    ('Age (days)', 'Age')
    """
    return f"{label} ({unit})" if unit else label


def share_text(share: float, *, plain: bool = False) -> str:
    """A share or a chance in percent, to two significant digits. It claims no more than a model can at either end.

    A ``plain`` share is written as it is: one that was counted, or a saving or an error, which may have any size.

    >>> share_text(0.0432), share_text(0.561), share_text(1e-9), share_text(0.9991)
    ('4.3%', '56%', 'under 0.001%', 'over 99%')
    >>> share_text(1, plain=True), share_text(0, plain=True), share_text(-0.031, plain=True)
    ('100%', '0%', '-3.1%')
    """
    if plain:
        return f"{number(round(100 * share, 3), 2)}%"
    if share < 1e-5:
        return "under 0.001%"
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
    """A level, a limit or another share that the user gave, with all its digits.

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
