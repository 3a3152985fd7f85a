"""What the page calls the options, their values and the roles of columns."""

from estimator.reading.cells.times import is_dated
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.roles import counts_rows
from estimator.reading.options import EVENTS, OPTIONS
from estimator.reading.table import Column
from estimator.text import counted, printable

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


def value_label(option: str, value: str) -> str:
    """A value of an option in words. What has none is the user's own text."""
    if option == "fleet_size":
        return f"These {value} are the whole fleet"
    return OPTIONS[option].choices.get(value, printable(value[:60]))


def action_label(option: str, value: str) -> str:
    """What a button says that sets an option."""
    is_worded = value in OPTIONS[option].choices
    return value_label(option, value) if is_worded else f"{OPTIONS[option].label}: {value_label(option, value)}"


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
