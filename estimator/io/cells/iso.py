"""The rarer forms of ISO 8601, rewritten in the usual one: basic, week and ordinal dates, and parts of an hour."""

import re
from datetime import date, datetime, timedelta

import pyarrow as pa
import pyarrow.compute as pc

from estimator.io.table import matches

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
