"""The time of day in a date, and its zone."""

import math
import re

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
            raise Question(
                f"The times are in several zones, and {name.upper()} may be {choices}. Which is it here?",
                "time_zone",
                candidates=meanings,
            )
    return zones
