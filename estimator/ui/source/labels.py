"""What the page calls the options, their values and the roles of columns."""

from estimator._util.escaping import printable
from estimator._util.text import counted
from estimator.io.guessing.profiles import Profile
from estimator.io.options import EVENTS, LIVES, ONCE, OPTIONS, VALUES

_OF_LIVES = {"time": "Age or removal", "outcome": "Failed or not", "time_from": "Lower bound"}
_IN_LAYOUT = {EVENTS: {"outcome": "Kind"}, LIVES: _OF_LIVES, ONCE: _OF_LIVES | {"time": "Age or date"}}


def role_label(option: str, layout: str) -> str:
    """What an option is called in a layout."""
    return _IN_LAYOUT.get(layout, {}).get(option, OPTIONS[option].label)


def value_label(option: str, value: str) -> str:
    """A value of an option in words. What has none is the user's own text."""
    if option == "fleet_size":
        return f"These {int(value):,} are the whole fleet"
    return OPTIONS[option].choices.get(value, printable(value[:60]))


def action_label(option: str, value: str) -> str:
    """What a button says that sets an option."""
    if OPTIONS[option].form is VALUES:
        return f"{value} means not rated" if option == "unobserved_values" else f"{value} is a real reading"
    is_worded = value in OPTIONS[option].choices
    return value_label(option, value) if is_worded else f"{OPTIONS[option].label}: {value_label(option, value)}"


def contents(column: Profile) -> str:
    """What a column holds, to choose its role by."""
    if column.counts_rows:
        return "only numbers the rows"
    noun = "date" if column.is_date else "number" if column.is_quantity else "value"
    variety = counted(column.n_values, noun)
    n_blank = round(column.n_rows * (1 - column.filled))
    return f"{variety}, {n_blank:,} blank" if n_blank else variety
