"""Numbers as engineers read them, and users' text kept as text wherever it is written."""

import html
import math
import re

from estimator.units import spoken_unit

_MARKDOWN = re.compile(r"([!-/:-@\[-`{-~])")
#: After Markdown's escapes are undone, Streamlit still makes links of addresses, icons of :shortcodes:, and arrows and
#: other signs of ->, --, <= and the like. A word joiner, which is invisible, breaks them up at these places.
_REWRITTEN = re.compile(r"(?<=:)(?=\S)(?!\d\d\b)|(?<=@)(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)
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


def chance_text(chance: float) -> str:
    """A chance in percent, which claims no more digits than a model can give at either end.

    >>> chance_text(0.0432), chance_text(1e-9), chance_text(0.9999)
    ('4.3%', 'under 0.001%', 'over 99%')
    """
    if chance < 1e-5:
        return "under 0.001%"
    return "over 99%" if chance > 0.99 else f"{number(100 * chance, 2)}%"


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number.

    >>> counted(1, "asset"), counted(2508, "interval")
    ('1 asset', '2,508 intervals')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """Text that cannot steer a terminal: each control character is spelled out.

    >>> print(printable("Süd" + chr(27) + "[31m"))
    Süd\\x1b[31m
    """
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def markdown_text(text: str) -> str:
    """Text that Streamlit's Markdown shows as typed: no link, image, formula, colour or icon."""
    inert = _REWRITTEN.sub("\u2060", printable(" ".join(text.split())))
    return _MARKDOWN.sub(r"\\\1", inert)


def chart_text(text: str) -> str:
    """Text that plotly shows as typed: no tag and no ``%{...}`` template."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def unit_label(label: str, unit: str) -> str:
    """The title of an axis or column, with its unit if there is one.

    >>> unit_label("Age", "days"), unit_label("Age", "")
    ('Age (days)', 'Age')
    """
    return f"{label} ({unit})" if unit else label
