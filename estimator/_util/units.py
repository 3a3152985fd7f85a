"""The units of time that can be converted into each other, and into dates."""

#: The length of each unit. A year has 365.25 days, and a month is a twelfth of it.
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3_600.0,
    "days": 86_400.0,
    "weeks": 604_800.0,
    "months": 2_629_800.0,
    "years": 31_557_600.0,
}
#: For each unit: from how many of it on people say the next one, and that. Hours stay, since they count running time.
_NEXT_UNITS = {
    "seconds": (600, "minutes"),
    "minutes": (600, "hours"),
    "days": (1000, "years"),
    "weeks": (150, "years"),
    "months": (60, "years"),
}
#: What people say in place of less than one of a unit.
_SMALLER_UNITS = {"years": "months", "months": "days", "weeks": "days", "days": "hours", "hours": "minutes"}


def spoken_unit(time: float, unit: str) -> tuple[str, float]:
    """The unit in which people would say a time, and how many of the given unit make one of it.

    >>> spoken_unit(5080, "days"), spoken_unit(90, "days"), spoken_unit(5080, "cycles")
    (('years', 365.25), ('days', 1.0), ('cycles', 1.0))
    """
    spoken, size = unit, 1.0
    while spoken in _NEXT_UNITS and time / size >= _NEXT_UNITS[spoken][0]:
        spoken = _NEXT_UNITS[spoken][1]
        size = SECONDS[spoken] / SECONDS[unit]
    while spoken in _SMALLER_UNITS and 0 < time / size < 0.995:
        spoken = _SMALLER_UNITS[spoken]
        size = SECONDS[spoken] / SECONDS[unit]
    return spoken, size
