"""Text to dates, as seconds since 1970. Each distinct day and each distinct time of day is parsed once."""

import math
import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.errors import LogError
from estimator._util.units import SECONDS
from estimator.io.cells import stamps, words
from estimator.io.cells.stamps import CLOCK, read_clock, zones_in
from estimator.io.findings import Question, quoted
from estimator.io.table import Column, matches, normalised

DAY, HOUR = SECONDS["days"], SECONDS["hours"]
EPOCH = datetime(1970, 1, 1)
ORDERS = ("day-first", "month-first", "year-first")
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
#: Every name and its abbreviations, but for "jui", which could be June or July.
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so|st|nd|rd|th|er|of|de|del|at|t|年|月|日"
)
_UNNAMED_CLOCK = re.sub(r"\((?!\?)", "(?:", CLOCK)
#: JavaScript ends a date with the name of its zone, as in "GMT-0500 (Eastern Standard Time)".
_ZONE_NAME = r"(?: ?\([^()]*\))?"
_STAMP = rf"^(?P<day>[^:]*?)(?:[ t,_]+(?P<clock>{_UNNAMED_CLOCK})(?P<year> \d{{4}})?{_ZONE_NAME})?$"
_PLAIN_ISO = r"^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?$"


@dataclass(frozen=True)
class Notation:
    """How a column of dates is written."""

    #: 1 if the texts name months, 3 if quarters, else 0. Each then stands for the beginning of its period.
    period_months: int = 0
    #: The order of day and month, where the texts leave room for one.
    order: str = ""
    #: Whether the texts name weeks. Each then stands for the beginning of its Sunday.
    names_weeks: bool = False
    #: The seconds east of Greenwich of the zone that all were moved to, if they name zones.
    offset: float | None = None


def is_date(text: str) -> bool:
    """Whether a cell is a date in some order of day and month.

    >>> [is_date(text) for text in ("28/Ago/2023", "1/31/24 2:30 PM", "2024-05", "2024.5", "P-01")]
    [True, True, True, False, False]
    """
    if not re.search(r"\d", text) or re.fullmatch(r"[-+]?\d*[.,]?\d*", text):
        return False
    if re.match(stamps.UNMISTAKABLE, text):
        text = stamps.in_calendar_form(text)
    found = len(text) < 120 and re.match(_STAMP, unicodedata.normalize("NFKC", text).lower().strip())
    parts = _parts(found["day"] + (found["year"] or "")) if found else []
    return any(not math.isnan(_day(parts, order)) for order in (ORDERS if _has_open_order(parts) else [""]))


def parse_dates(column: Column, order: str | None, zone: str | None = None) -> tuple[Floats, Notation]:
    """The moment of each distinct text, or NaN. The order of day and month is settled from all of them, or asked for.

    ``zone`` is the offset that the user gave for an ambiguous abbreviation.
    """
    if matches(column.values, _PLAIN_ISO).all():
        try:
            micros = pc.cast(column.values, pa.timestamp("us")).cast(pa.int64()).to_numpy()
            return np.round(micros / 1e6, 3), Notation()
        except pa.ArrowInvalid:
            pass  # One is impossible, such as 30 February. The long way finds which.
    texts = stamps.all_in_calendar_form(normalised(column.values, "NFKC"))
    pieces = pc.extract_regex(pc.utf8_lower(texts), _STAMP)
    day, clock, year = (pc.fill_null(pc.struct_field(pieces, i), "") for i in range(3))
    days, clocks = Column.of(column.name, pc.binary_join_element_wise(day, year, "")), Column.of("", clock)
    parts = [_parts(text) for text in days.texts]
    local = np.array([_has_open_order(each) for each in parts])
    if not local.any():
        order = ""
    elif order is None:
        order = _settle_order(days, parts, local)
    seconds = np.array([_day(each, order) for each in parts]) * DAY
    lengths = np.array([_period_months(each) for each in parts])
    readable = ~np.isnan(seconds)
    period = int(np.bincount(lengths[readable], minlength=1).argmax())
    seconds[lengths != period] = np.nan
    if period == 1:
        _check_has_year(days, parts, seconds)
    zones = zones_in(clocks, zone)
    time_of_day, offsets = np.array([read_clock(text, zones) for text in clocks.texts])[clocks.codes].T
    seconds = seconds[days.codes] + time_of_day
    zoned = ~np.isnan(offsets + seconds)
    # All move to the zone of the earliest, which keeps its date as typed.
    offset = float(offsets[zoned][seconds[zoned].argmin()]) if zoned.any() else None
    seconds[zoned] += (offset or 0) - offsets[zoned]
    are_weeks = all("w" in each and len(each) == 3 for each in parts)
    return np.round(seconds, 3), Notation(period, order, are_weeks, offset)


def parse_by_pattern(column: Column, pattern: str) -> tuple[Floats, Notation]:
    """The same for a column that is written as a ``strptime`` pattern says."""
    try:
        moments = pd.to_datetime(column.texts, format=pattern, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise Question(f"The time format {quoted(pattern)} is not a valid pattern: {error}.", "time_format") from None
    if not re.search("%[YyGcxs]", pattern):
        raise Question(f"The time format {quoted(pattern)} has no year. Add one to the dates and to it.", "time_format")
    seconds = np.array((moments.tz_localize(None) - pd.Timestamp(EPOCH)) / pd.Timedelta(seconds=1), dtype=float)
    names_months = not re.search("%[dejUWVcxs]", pattern) and bool(re.search("%[mbB]", pattern))
    offset = None
    if "%z" in pattern.lower() and not np.isnan(seconds).all():  # As without a pattern, the earliest keeps its zone.
        offset = pd.to_datetime(column.texts[np.nanargmin(seconds)], format=pattern).utcoffset().total_seconds()
    return seconds + (offset or 0), Notation(int(names_months), offset=offset)


def moment(seconds: float) -> datetime:
    """Seconds since 1970 as a date."""
    return EPOCH + timedelta(seconds=round(float(seconds), 3))


def month_numbers(seconds: Floats) -> Ints:
    """The months since January 1970 in which the moments lie."""
    return np.floor(seconds).astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


def month_starts(numbers: Ints) -> Floats:
    """The moments at which the months since January 1970 begin."""
    return numbers.astype("datetime64[M]").astype("datetime64[s]").astype(np.float64)


def _parts(text: str) -> list[str]:
    if len(text) > 40:
        return []
    if re.fullmatch(r"(19|20)\d{4}(\d\d)?", text):
        return [part for part in (text[:4], text[4:6], text[6:]) if part]
    return [part for part in words.plain(text).split() if not _FILLER.fullmatch(part)]


def _has_open_order(parts: list[str]) -> bool:
    return len(parts) == 3 and all(part.isdecimal() for part in parts) and len(parts[0]) <= 2


def _period_months(parts: list[str]) -> int:
    return 3 if "q" in parts else int(len(parts) == 2)


def _day(parts: list[str], order: str) -> float:
    """Days since 1970, or NaN."""
    numbers = [part for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal()]
    year_first = bool(numbers) and len(numbers[0]) == 4
    if any(len(number) == 3 for number in numbers):
        return math.nan  # 1.012,50 is an amount.
    try:
        if names in (["q"], ["w"]):
            year, number = numbers if year_first else numbers[::-1]
            if names == ["w"]:
                return (date.fromisocalendar(_year(year), int(number), 7) - EPOCH.date()).days
            month, day = 3 * int(number) - 2, "1"
        elif names:
            (month,) = (MONTHS[name] for name in names)
            if len(numbers) == 1:
                (year,), day = numbers, "1"
                if len(year) == 2 and parts[0] == year:
                    return math.nan  # "12 May" is a day without a year.
            else:
                year, day = numbers if year_first else numbers[::-1]
        elif len(numbers) == 2:
            year, month_text = numbers if year_first else numbers[::-1]
            if len(year) != 4:
                return math.nan
            month, day = int(month_text), "1"
        else:
            first, second, third = numbers
            places = {"year-first": (first, second, third), "month-first": (third, first, second)}
            year, month_text, day = places.get("year-first" if year_first else order, (third, second, first))
            month = int(month_text)
        return (date(_year(year), month, int(day)) - EPOCH.date()).days
    except (ValueError, KeyError, OverflowError):
        return math.nan


def _year(text: str) -> int:
    if len(text) == 2:
        return int(text) + (1900 if int(text) >= 69 else 2000)
    if len(text) != 4 or text < "1000":
        raise ValueError(text)
    return int(text)


def _settle_order(days: Column, parts: list[list[str]], local: Bools) -> str:
    by_order = {order: np.array([_day(each, order) for each in parts]) for order in ORDERS}
    unread = {order: int(np.isnan(read).sum()) for order, read in by_order.items()}
    texts = [text for text, is_local in zip(days.texts, local, strict=True) if is_local]
    if "-" not in texts[0] and min(unread["day-first"], unread["month-first"]) == 0:
        # 24/01/31 is rare enough to need proof: it has to be the only order with regular steps.
        others = [_irregular_share(by_order[order]) for order in ORDERS[:2] if not unread[order]]
        if unread["year-first"] or not _clearly_less(_irregular_share(by_order["year-first"]), min(others)):
            del unread["year-first"]
    possible = [order for order in unread if unread[order] == min(unread.values())]
    _check_not_half_converted(days.name, by_order[possible[0]], local)
    if all(np.array_equal(by_order[order], by_order[possible[0]], equal_nan=True) for order in possible):
        return possible[0]
    if possible == ["day-first", "month-first"] and all("." in text for text in texts):
        return "day-first"
    if days.name in words.PERIOD:
        firsts = [order for order in possible if (_day_of_month(by_order[order]) == 1).all()]
        if len(firsts) == 1:
            return firsts[0]
    best, second = sorted(possible, key=lambda order: _irregular_share(by_order[order]))[:2]
    if len(texts) >= 4 and _clearly_less(_irregular_share(by_order[best]), _irregular_share(by_order[second])):
        return best
    i = int(np.nanargmax(np.nan_to_num(np.abs(by_order[best] - by_order[second]), nan=-1)))
    meanings = [f"{moment(by_order[order][i] * DAY):%d %B %Y}" for order in possible if by_order[order][i] > -1e9]
    raise Question(
        f"The date {quoted(days.texts[i])} could be {' or '.join(meanings)}, and the other dates do not settle it. "
        f"Set the time format to {' or '.join(possible)}.",
        "time_format",
    )


def _clearly_less(share: float, other: float) -> bool:
    return share == 0 < other or (share <= 0.25 and other >= share + 0.35)


def _irregular_share(days: Floats) -> float:
    """The share of steps between the distinct dates that are not about the usual step."""
    steps = np.diff(np.unique(days[~np.isnan(days)]))
    return float(np.mean(np.abs(steps / np.median(steps) - 1) > 0.15)) if steps.size else 1.0


def _day_of_month(days: Floats) -> Floats:
    seconds = days[~np.isnan(days)] * DAY
    return (seconds - month_starts(month_numbers(seconds))) / DAY + 1


def _check_has_year(days: Column, parts: list[list[str]], seconds: Floats) -> None:
    """Text such as "Jan 24" is a month of 2024 only if the other dates also make sense as months."""
    years = [int(each[1]) for each in parts if len(each) == 2 and each[0] in MONTHS and re.fullmatch(r"\d\d", each[1])]
    steps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    if years and steps.size and max(years) <= 31 and (max(years) - min(years) >= 20 or np.median(steps) > 400 * DAY):
        raise LogError(f"The dates in column {quoted(days.name)}, such as {quoted(days.cell(0))}, lack a year. Add it.")


def _check_not_half_converted(name: str, days: Floats, local: Bools) -> None:
    """A spreadsheet set to another country swaps day and month where it can, and leaves the other dates as text."""
    text, converted = _day_of_month(days[local]), _day_of_month(days[~local])
    if min(text.size, converted.size) >= 3 and text.min() > 12 >= converted.max():
        raise Question(
            f"In column {quoted(name)}, only the dates up to the 12th are real dates and the rest are text, so a "
            "spreadsheet has probably swapped their days and months. Use the original export. If the dates are right, "
            f"set the time format.",
            "time_format",
        )
