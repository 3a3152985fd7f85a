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
