"""What the page calls the options, their values and the roles of columns."""

from estimator.reading.cells.times import is_dated
from estimator.reading.files.delimited import DELIMITERS
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.roles import counts_rows
from estimator.reading.options import ALL_SHEETS, EVENTS
from estimator.reading.table import Column
from estimator.text import counted, printable

#: Answers to "What is one row?"
ROWS = {
    "long": "An inspection",
    EVENTS: "A failure or work order",
    "lives": "A unit's life",
    "inspected-once": "A unit inspected once",
    "wide": "An asset, with a column per date",
    "asset-columns": "A date, with a column per asset",
}
_OF_LIVES = {"time": "Age or removal", "outcome": "Failed or not", "count": "Number of units", "asset": "Asset"}
#: The roles that a column can have in each layout.
ROLES = {
    "long": {"asset": "Asset", "time": "Time", "outcome": "Outcome"},
    EVENTS: {"asset": "Asset", "time": "Time", "outcome": "Kind of event", "repaired": "Back in service"},
    "lives": _OF_LIVES | {"time_from": "Lower bound", "entry": "Age at entry", "installed": "Installed"},
    "inspected-once": _OF_LIVES | {"time": "Age or date", "installed": "Installed"},
    "wide": {"asset": "Asset"},
    "asset-columns": {"time": "Time"},
}
_OPTIONS = {
    "register": "Asset register",
    "replacements": "Planned replacements",
    "fleet_size": "Assets in the fleet",
    "time_from": "Start of each span",
    "replaced": "Column that marks replacements",
    "repaired": "Back in service",
    "kind": "Kind of outcome",
    "max_gap": "Longest gap",
}
_VALUES = {
    "layout": ROWS,
    "kind": {"indicator": "Yes or no", "count": "A count of failures", "meter": "A meter: a rise is a failure"},
    "time_format": {
        "day-first": "Day first: 31/01/24",
        "month-first": "Month first: 01/31/24",
        "year-first": "Year first: 24/01/31",
        "excel": "Excel serial: 45322",
        "unix": "Unix time",
        "number": "Numbers",
    },
    "gaps": {"skipped": "The next inspection covers a gap", "unobserved": "Nobody watched in a gap"},
    "window": {"shared": "All assets: first row to last", "per-asset": "Each asset: its first row to its last"},
    "duplicates": {"drop": "Count repeated rows once", "keep": "Count each repeated row"},
    "decimal": {".": "Point: 1.5", ",": "Comma: 1,5"},
    "delimiter": {mark: name.capitalize() for mark, name in DELIMITERS.items()},
    "repair": {
        "at-once": "Fixed at once",
        "when-found": "Fixed when found",
        "later": "Fixed later",
        "never": "Never fixed",
    },
    "installed": {"unknown": "No, ages unknown", "new": "Yes, all new"},
    "sheet": {ALL_SHEETS: "All alike sheets as one log"},
    "asset": {"": "None: all rows are one asset's"},
    "outcome": {"": "None: every row is a failure"},
    "repaired": {"": "None: back in service at once"},
    "register": {"": "No register"},
}


def option_label(option: str) -> str:
    """The name of an option's control."""
    return _OPTIONS.get(option, option.replace("_", " ").capitalize())


def value_label(option: str, value: str) -> str:
    """A value of an option in words. What has none is the user's own text."""
    if option == "fleet_size":
        return f"These {value} are the whole fleet"
    return _VALUES.get(option, {}).get(value, printable(value[:60]))


def action_label(option: str, value: str) -> str:
    """What a button says that sets an option."""
    is_worded = value in _VALUES.get(option, {})
    return value_label(option, value) if is_worded else f"{option_label(option)}: {value_label(option, value)}"


def evidence(column: Column) -> str:
    """What a column holds, to choose its role by.

    >>> evidence(Column.of("", ["A", "B", "A", ""]))
    '2 different values, 1 blank'
    """
    if counts_rows(column):
        return "only numbers the rows"
    n_blank = int((~column.filled).sum())
    n_values = len(column.values) - bool(n_blank)
    noun = "date" if is_dated(column) else "number" if is_numeric(column) else "value"
    variety = counted(n_values, f"different {noun}") if n_values > 1 else f"only {counted(n_values, noun)}"
    return variety + f", {n_blank:,} blank" * bool(n_blank)
