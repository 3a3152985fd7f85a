"""Every choice about how a file is read.

An option is one field of ``ReadOptions``. Its record gives the keyword of ``read_log`` with its help, the command's
flag, the page's control and the entry in a recipe.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from numbers import Integral, Real
from typing import Any

from estimator._util.errors import LogError
from estimator.data.repair_policies import ASSUMED, REPAIR_POLICIES, RepairPolicy
from estimator.io.cells.words import UNITS

LONG, WIDE, BY_ASSET = INSPECTIONS = "long", "wide", "asset-columns"
EVENTS = "failure-list"
LIVES, ONCE = LIFE_LAYOUTS = "lives", "inspected-once"
#: The layouts in which an asset has a record over time.
RECORDS = (*INSPECTIONS, EVENTS)
#: What one row is in each layout.
ROWS = {
    LONG: "An inspection",
    EVENTS: "A failure or work order",
    LIVES: "A unit's life",
    ONCE: "A unit inspected once",
    WIDE: "An asset, with a column per date",
    BY_ASSET: "A date, with a column per asset",
}
DELIMITERS = {"\t": "Tabs", ";": "Semicolons", "|": "Bars", ",": "Commas", " ": "Spaces"}
#: As the sheet, stands for all sheets with the same columns.
ALL_SHEETS = "all"
#: Among the values of an option, stands for every code that has no meaning otherwise.
OTHERS = "..."
#: The two answers on installation that are neither a column nor a time.
NEW, UNKNOWN = "new", "unknown"


def _text(value: object) -> str:
    text = value.isoformat() if isinstance(value, date) else str(value)
    return text.encode().decode()  # Half a character, which JSON can hold, fails here.


def _name(value: object) -> str:
    return " + ".join(map(_text, value)) if isinstance(value, list | tuple) else _text(value).strip()


def _texts(values: Any) -> tuple[str, ...]:
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return tuple(map(_text, values if is_several else [] if values is None else [values]))


def _filter(where: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    pairs = where.items() if isinstance(where, Mapping) else where or ()
    return tuple((_text(column), _texts(values)) for column, values in pairs)


def _installation(value: object) -> str:
    return {"new": NEW, "new at the start": NEW, "unknown": UNKNOWN}.get(_name(value).lower(), _name(value))


@dataclass(frozen=True)
class Form:
    """What sort of value an option takes. The flag and the control follow from it."""

    #: Completes the sentence "The option must be …".
    description: str
    #: Stands for the value in the command's help.
    metavar: str | None = None
    tidy: Callable[[Any], Any] = _name
    holds: Callable[[Any], object] = lambda value: True
    #: What the command makes of the typed text.
    type: type = str
    default: Any = None


def _number(description: str, metavar: str, kind: type, holds: Callable[[Any], bool]) -> Form:
    family = Integral if kind is int else Real
    return Form(description, metavar, lambda n: n, lambda n: isinstance(n, family) and holds(float(n)), kind)


COLUMN = Form("the name of a column", "COLUMN")
TABLE = Form("a file or the name of a sheet", "FILE")
TEXT = Form("text", "NAME")
MOMENT = Form("a date or a number", "TIME")
CHOICE = Form("one of a few words", tidy=_text)
VALUES = Form("a value or a list of values", "VALUE", _texts, default=())
FILTER = Form("a mapping from columns to values, such as {'site': 'North'}", "COLUMN=VALUE", _filter, default=())
SWITCH = Form("true or false", None, lambda value: value, lambda value: value in (True, False), bool, False)
LIMIT = _number("a number", "LIMIT", float, lambda number: abs(number) < float("inf"))
ORDER = Form("a list of values, best first", "GRADE", _texts, default=())
LENGTH = _number("a number above 0", "LENGTH", float, lambda number: 0 < number < float("inf"))


@dataclass(frozen=True)
class Option:
    """All that is known of one option."""

    form: Form
    #: The name of its control, and the heading under which that stands.
    label: str
    section: str
    help: str
    #: The values that are offered, each with its label. A function, if they can change while the program runs.
    offers: Mapping[str, str] | Callable[[], Mapping[str, str]] = field(default_factory=dict)
    #: The layouts in which it has an effect.
    layouts: tuple[str, ...] = tuple(ROWS)
    #: On the page, its answer is forgotten when one of these options changes.
    lapses_with: tuple[str, ...] = ()

    @property
    def choices(self) -> Mapping[str, str]:
        """The values that are offered, each with its label."""
        return self.offers() if callable(self.offers) else self.offers

    @property
    def description(self) -> str:
        """What a value must be."""
        return f"one of {', '.join(map(repr, self.choices))}" if self.form is CHOICE else self.form.description

    @property
    def sentence(self) -> str:
        """The help as a sentence."""
        return f"{self.help[0].upper()}{self.help[1:]}."

    def checked(self, name: str, value: object) -> Any:
        """A value in the form in which it is kept, or else a refusal."""
        if value is None:
            return self.form.default
        try:
            tidied = self.form.tidy(value)
            if tidied in self.choices if self.form is CHOICE else self.form.holds(tidied):
                return tidied
        except (TypeError, ValueError, OverflowError):
            pass
        shown = "one so large" if isinstance(value, int) and abs(value) > 1e100 else f"{value!r:.60}"
        raise LogError(f"{name} must be {self.description}, not {shown}.")


def _option(form: Form, label: str, section: str, help: str, **more: Any) -> Any:
    if form is COLUMN or form is FILTER:
        more["lapses_with"] = ("sheet", "header_row", *more.get("lapses_with", ()))
    return field(default=form.default, metadata={"option": Option(form, label, section, help, **more)})


def _meaning(label: str, help: str, **more: Any) -> Any:
    return _option(VALUES, label, OUTCOMES, help, lapses_with=("outcome", "sheet"), **more)


ROLES, OUTCOMES, ASSETS, TIMES, SELECTION, FILE = "Columns", "Outcomes", "Maintenance", "Times", "Rows", "File"
_OF_SCALES = {"layouts": INSPECTIONS, "lapses_with": ("outcome", "sheet", "kind")}
_TIME_FORMATS = {
    "day-first": "Day first: 31/01/24",
    "month-first": "Month first: 01/31/24",
    "year-first": "Year first: 24/01/31",
    "excel": "Excel serial: 45322",
    "unix": "Unix time",
    "number": "Numbers",
}
_TIME_FORMAT = Form(
    f"one of {', '.join(_TIME_FORMATS)}, or a pattern such as '%d.%m.%Y'",
    "FORMAT",
    _text,
    lambda text: text in _TIME_FORMATS or "%" in text,
)
_OFFSET = Form(
    "an offset from UTC such as '+05:30'", "OFFSET", holds=re.compile(r"([-+]?[01]?\d(:[0-5]\d)?)?").fullmatch
)
_DELIMITER = Form("'tab', or one character that is no quote", "MARK", _text, re.compile(r'tab|[^"\r\n\0]').fullmatch)
_ENCODINGS = ("utf-8", "utf-16", *(f"cp{number}" for number in (*range(1250, 1258), 932, 949, 950)), "gb18030")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a log. ``None`` leaves a choice to the reader; for a column, ``""`` says that there is none.

    >>> ReadOptions(clean_values=1, where={"site": "North"}).where
    (('site', ('North',)),)
    """

    # fmt: off
    layout: str | None = _option(
        CHOICE, "One row is", ROLES,
        "what one row is: an inspection, a failure or work order, a life, a unit seen once, an asset, or a date",
        offers=ROWS, lapses_with=("sheet",))
    asset: str | None = _option(
        COLUMN, "Asset", ROLES, "column that names the asset; join columns as 'Site + Pump'",
        offers={"": "None: one asset"}, layouts=(LONG, WIDE, EVENTS, *LIFE_LAYOUTS))
    time: str | None = _option(
        COLUMN, "Time", ROLES, "column of times, or of the ages in a life table; join columns as 'Year + Month'",
        offers={"": "None: one interval apart"}, layouts=(LONG, BY_ASSET, EVENTS, *LIFE_LAYOUTS))
    outcome: str | None = _option(
        COLUMN, "Outcome", ROLES, "column with what each inspection found, the kind of each event, or how a life ended",
        offers={"": "None: every row is a failure"}, layouts=(LONG, EVENTS, *LIFE_LAYOUTS))
    time_from: str | None = _option(
        COLUMN, "Start of each span", ROLES, "column with the start of each row's span, or the lower bound of a life",
        layouts=(LONG, *LIFE_LAYOUTS), lapses_with=("time",))
    entry: str | None = _option(
        COLUMN, "Age at entry", ROLES, "in a life table, column with the age at which a unit came under observation",
        layouts=LIFE_LAYOUTS)
    count: str | None = _option(
        COLUMN, "Number of units", ROLES, "in a life table, column with the number of units in each row",
        offers={"": "None: one unit in each row"}, layouts=LIFE_LAYOUTS)
    repaired: str | None = _option(
        COLUMN, "Back in service", ROLES, "column with the time at which a failed unit was back in service",
        offers={"": "None: back in service at once"}, layouts=RECORDS, lapses_with=("layout",))

    kind: str | None = _option(
        CHOICE, "Kind of outcome", OUTCOMES, "whether the outcome is yes/no, a number of failures, or a running total",
        offers={"indicator": "Yes or no", "count": "A count of failures", "meter": "A meter: a rise is a failure"},
        layouts=RECORDS, lapses_with=("outcome", "sheet"))
    failed_values: tuple[str, ...] = _meaning(
        "Means failed", "outcomes that mean a failure; '...' stands for all without another meaning")
    clean_values: tuple[str, ...] = _meaning(
        "Means no failure", "outcomes that mean no failure; 1 gives the paper's convention")
    unobserved_values: tuple[str, ...] = _meaning(
        "Not known: leave out", "outcomes that mean that nothing is known; in a list of events, rows to ignore")
    replaced_values: tuple[str, ...] = _meaning(
        "Planned replacement", "in a list of events, the kinds of row that are planned replacements", layouts=(EVENTS,))
    end_values: tuple[str, ...] = _meaning(
        "End of a record", "in a list of events, the kinds of row that end an asset's record", layouts=(EVENTS,))
    fails_above: float | None = _option(
        LIMIT, "Fails above", OUTCOMES, "for a measurement, the limit above which a unit has failed", **_OF_SCALES)
    fails_below: float | None = _option(
        LIMIT, "Fails below", OUTCOMES, "for a measurement, the limit below which a unit has failed", **_OF_SCALES)
    grades: tuple[str, ...] = _option(
        ORDER, "Grades, best first", OUTCOMES, "grades from best to worst; the failed value is the first that fails",
        **_OF_SCALES)
    as_left: str | None = _option(
        Form("a column or a number", "COLUMN"), "As left", OUTCOMES,
        "for a calibration, the column of readings after each adjustment, or the number that every visit resets to",
        offers={"": "Not adjusted"}, **_OF_SCALES)

    repair: str | None = _option(
        CHOICE, "A failed unit is", ASSETS, "what happens to a failed unit; unless given, at-once is assumed",
        offers=lambda: {name: policy.labels.title for name, policy in REPAIR_POLICIES.items()},
        lapses_with=("layout",))
    installed: str | None = _option(
        Form("a column, a date, a number, 'new' or 'unknown'", "WHEN", _installation), "Installed", ASSETS,
        "when the assets were installed: a column, a date or number, 'new' at the start of each record, or 'unknown'",
        offers={UNKNOWN: "Long ago: ages unknown", NEW: "New at the start"})
    group: str | None = _option(COLUMN, "Group", ASSETS, "column with one label per asset, to compare by")
    replaced: str | None = _option(
        COLUMN, "Column that marks replacements", ASSETS, "column that marks planned replacements, or dates them",
        layouts=RECORDS)
    register: str | None = _option(
        TABLE, "Asset register", ASSETS, "file or sheet that lists all assets, with their installations and attributes",
        offers={"": "No register"})
    replacements: str | None = _option(
        TABLE, "Planned replacements", ASSETS, "file or sheet that lists the planned replacements", layouts=RECORDS)
    fleet_size: int | None = _option(
        _number("a whole number above 0", "ASSETS", int, lambda number: number > 0), "Assets in the fleet", ASSETS,
        "for a list of failures, the number of assets including those that never failed", layouts=(EVENTS,),
        lapses_with=("asset",))

    time_format: str | None = _option(
        _TIME_FORMAT, "Time format", TIMES, f"how the times are written: {_TIME_FORMAT.description}",
        offers=_TIME_FORMATS, lapses_with=("time", "sheet"))
    time_zone: str | None = _option(
        _OFFSET, "Time zone", TIMES, "offset from UTC, such as +05:30, of a zone whose abbreviation is ambiguous")
    time_unit: str | None = _option(
        TEXT, "Time unit", TIMES, "unit of the results, and of the interval, max gap and resolution; days for dates",
        offers={unit: unit for unit in UNITS.values()}, lapses_with=("time",))
    interval: float | None = _option(
        LENGTH, "Interval", TIMES, "usual time between inspections; needed when the file has no times",
        layouts=INSPECTIONS, lapses_with=("time",))
    start: str | None = _option(
        MOMENT, "Start", TIMES, "when observation began: a date as YYYY-MM-DD, or a number as in the time column",
        layouts=RECORDS, lapses_with=("time",))
    end: str | None = _option(
        MOMENT, "End", TIMES, "when observation ended; a day, a week or a month counts in full", lapses_with=("time",))
    gaps: str | None = _option(
        CHOICE, "Gaps", TIMES, "whether the inspection after a gap covers all of it (skipped) or one interval",
        offers={"skipped": "The next inspection covers a gap", "unobserved": "Nobody watched in a gap"},
        layouts=INSPECTIONS)
    max_gap: float | None = _option(
        LENGTH, "Longest gap", TIMES, "longest span that one inspection can cover; longer gaps are unobserved",
        layouts=INSPECTIONS, lapses_with=("time",))
    window: str | None = _option(
        CHOICE, "Time watched", TIMES,
        "in a failure list, whether assets share one window or each runs by its own rows",
        offers={"shared": "The same for all assets", "per-asset": "Each asset's first to last row"},
        layouts=(EVENTS,))
    resolution: float | None = _option(
        LENGTH, "Resolution", TIMES, "length of the intervals in which the failures of a failure list are counted",
        layouts=(EVENTS,), lapses_with=("time",))

    where: tuple[tuple[str, tuple[str, ...]], ...] = _option(
        FILTER, "Filter by", SELECTION, "keep only the rows with one of these values in the column")
    duplicates: str | None = _option(
        CHOICE, "Duplicates", SELECTION, "whether failures in rows that repeat another row exactly are counted again",
        offers={"drop": "Count repeated rows once", "keep": "Count each repeated row"}, layouts=RECORDS)
    skip_bad_rows: bool = _option(
        SWITCH, "Skip unreadable rows", SELECTION, "leave out rows whose time, asset or number cannot be read")

    sheet: str | None = _option(
        TEXT, "Sheet", FILE, "sheet of a workbook; 'Jan + Feb' for several, or 'all' for all with the same columns",
        offers={ALL_SHEETS: "All alike sheets as one log"})
    header_row: int | None = _option(
        _number("a row number, or 0 for no header", "ROW", int, lambda number: number >= 0), "Header row", FILE,
        "row with the column names, or 0 if there is none", lapses_with=("sheet",))
    encoding: str | None = _option(
        TEXT, "Encoding", FILE, "encoding of a text file, such as cp1250", offers={name: name for name in _ENCODINGS})
    delimiter: str | None = _option(
        _DELIMITER, "Delimiter", FILE, "character between the cells of a text file, or 'tab'", offers=DELIMITERS)
    decimal: str | None = _option(
        CHOICE, "Decimal", FILE, "decimal mark", offers={".": "Point: 1.5", ",": "Comma: 1,5"})
    # fmt: on

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            object.__setattr__(self, name, option.checked(name, getattr(self, name)))

    @property
    def given(self) -> dict[str, Any]:
        """The options that were given, by name."""
        return {name: value for name, value in vars(self).items() if value != OPTIONS[name].form.default}

    @property
    def limits(self) -> list[float]:
        """The limits of a measurement that were given."""
        return [limit for limit in (self.fails_below, self.fails_above) if limit is not None]

    @property
    def policy(self) -> RepairPolicy:
        """The repair policy that was given, or else the one that is assumed."""
        return REPAIR_POLICIES[self.repair or ASSUMED.name]

    @property
    def pattern(self) -> str | None:
        """The time format, if it is a ``strptime`` pattern."""
        return self.time_format if "%" in (self.time_format or "") else None


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(ReadOptions)}


def options_of(form: Form) -> tuple[str, ...]:
    """The names of the options that take one sort of value."""
    return tuple(name for name, option in OPTIONS.items() if option.form is form)
