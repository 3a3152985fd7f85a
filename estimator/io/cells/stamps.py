"""What a time stamp may hold beside its day: the time of day and its zone, and the rarer forms of ISO 8601."""

import math
import re
from datetime import date, datetime, timedelta

import pyarrow as pa
import pyarrow.compute as pc

from estimator._util.units import SECONDS
from estimator.io.findings import Question
from estimator.io.table import Column, matches

#: Hours east of Greenwich.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
_ZONES |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"aest": 10, "aedt": 11, "jst": 9, "ist": 0}
#: The abbreviations with several meanings. Only differences within a file matter, so one that stands alone is safe.
_AMBIGUOUS_ZONES = {
    "ist": {"+05:30": "India", "+01:00": "Ireland", "+02:00": "Israel"},
    "cst": {"-06:00": "North America", "+08:00": "China"},
}
_AMERICAN_ZONES = {"est", "edt", "cdt", "mst", "mdt", "pst", "pdt"}
CLOCK = (
    r"(\d{1,2}):([0-5]\d)(?::((?:[0-5]\d|60)(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    rf"({'|'.join(_ZONES)})? ?(?:([-+])(0?\d|1[0-4]):?([0-5]\d)?)?"
)


def read_clock(text: str, zones: dict[str, float]) -> tuple[float, float]:
    """Seconds since midnight, and the zone's seconds east of Greenwich or NaN."""
    found = re.fullmatch(CLOCK, text)
    if not found:
        return 0.0, math.nan
    hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = found.groups("")
    hour = int(hours) % 12 + 12 * (half == "p") if half and int(hours) <= 12 else int(hours)
    since_midnight = 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", ".") or 0)
    offset = SECONDS["hours"] * zones[zone] if zone else math.nan
    if sign:
        offset = float(sign + "1") * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0))
    return (since_midnight if since_midnight <= SECONDS["days"] else math.nan), offset


def zones_in(clocks: Column, answer: str | None) -> dict[str, float]:
    """The hours east of Greenwich of each abbreviation. An ambiguous one among other zones is put to the user."""
    zones: dict[str, float] = dict(_ZONES)
    if not matches(clocks.values, "|".join(_AMBIGUOUS_ZONES)).any():
        return zones
    named = {(found[5], found[6]) for text in clocks.texts if (found := re.fullmatch(CLOCK, text))} - {(None, None)}
    for name, meanings in _AMBIGUOUS_ZONES.items():
        if answer:
            hours, _, minutes = answer.partition(":")
            zones[name] = math.copysign(abs(int(hours)) + int(minutes or 0) / 60, float(hours))
        is_american = name == "cst" and any(zone in _AMERICAN_ZONES for zone, _ in named)
        if is_american:
            zones[name] = _ZONES[name]
        elif not answer and (name, None) in named and len(named) > 1:
            choices = " or ".join(f"{offset} in {place}" for offset, place in meanings.items())
            sentence = f"The times are in several zones, and {name.upper()} may be {choices}. Which is it here?"
            raise Question(sentence, "time_zone")
    return zones


_ZONE = r"(Z|[-+−]\d\d(?::?\d\d)?)?"
_WEEK_DAY, _ORDINAL = r"\d{4}-W\d\d-\d|\d{4}W\d{3}", r"\d{4}-?\d{3}"
_CLOCK = r"(\d\d)(?::?([0-5]\d))?(?::?([0-5]\d|60))?([.,]\d+)?"
_STAMP = re.compile(rf"(?i)(\d{{4}}-\d\d-\d\d|\d{{8}}|{_WEEK_DAY}|{_ORDINAL})(?:[T ]?{_CLOCK}{_ZONE})?")
#: The forms that can be nothing but a date. "2024-031" can also be the number of a work order.
UNMISTAKABLE = (
    rf"(?i)^((\d{{8}}|{_ORDINAL})T\d\d|{_WEEK_DAY}|\d{{4}}-\d\d-\d\dT\d\d(:?\d\d)?([.,Z+-]|$|\d\d)|\d{{4}}.*−)"
)
#: The forms that are dates if the header says so.
AMBIGUOUS = r"(19|20)\d\d(-?[0-3]\d\d|(0[1-9]|1[0-2])[0-3]\d ?\d{4}(\d\d)?)"


def in_calendar_form(text: str) -> str:
    """A moment as year-month-day hours:minutes:seconds. Any other text stays as it is.

    >>> [in_calendar_form(text) for text in ("20201207T0830Z", "2020-W50-1", "2020-342T08.5")]
    ['2020-12-07 08:30:00Z', '2020-12-07 00:00:00', '2020-12-07 08:30:00']
    """
    found = _STAMP.fullmatch(text)
    if not found:
        return text
    day, hours, minutes, seconds, fraction, zone = found.groups("")
    try:
        if re.fullmatch(_ORDINAL, day):
            midnight = datetime.strptime(day.replace("-", ""), "%Y%j")
        else:
            midnight = datetime.combine(date.fromisoformat(day.upper()), datetime.min.time())
        last_unit = 1 if seconds else 60 if minutes else 3600
        since = 3600 * int(hours or 0) + 60 * int(minutes or 0) + int(seconds or 0)
        is_possible = since <= 86_400 and (midnight.year == int(day[:4]) or "W" in day.upper())
        stamp = midnight + timedelta(seconds=since + last_unit * float(fraction.replace(",", ".") or 0))
    except (ValueError, OverflowError):
        return text
    return stamp.isoformat(" ") + zone.replace("−", "-") if is_possible else text


def all_in_calendar_form(texts: pa.Array) -> pa.Array:
    """The same for many texts."""
    rare = matches(texts, f"{UNMISTAKABLE}|^{AMBIGUOUS}$")
    if not rare.any():
        return texts
    mask = pa.array(rare)
    return pc.replace_with_mask(texts, mask, pa.array(list(map(in_calendar_form, texts.filter(mask).to_pylist()))))
