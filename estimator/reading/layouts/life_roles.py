"""Whether a table is a life table, with one row for each unit or group of units, and which column is what."""

import re
from dataclasses import dataclass, fields

import numpy as np

from estimator.reading.cells import words
from estimator.reading.cells.numbers import parse_numbers
from estimator.reading.cells.times import is_dated
from estimator.reading.layouts import asset_roles, roles
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import REGULAR, distinct_pairs, order_by, regular_share
from estimator.reading.layouts.rows import MOST_KINDS, column_with_values
from estimator.reading.options import LIFE_LAYOUTS, NEW, UNKNOWN, ReadOptions
from estimator.reading.table import PART, Column, Table

#: A table with more columns is a wide log or a survey, unless the user says otherwise.
_MOST_COLUMNS = 60
_UNITS_IN_ROW = re.compile(
    r"(n|num|number|no|counts?|freq\w*|qty|quantity|units|weights?|anzahl)?"
    r"( ?(of |in )?(units|items|parts|state|inspected|tested|examined))?"
)


@dataclass
class LifeColumns:
    """The columns of a life table by their roles, which are named as the options are."""

    #: The age at which a life ended or was last seen, its upper bound, or the date of removal.
    time: Column | None = None
    #: The lower bound: the last age at which the unit was seen working.
    time_from: Column | None = None
    outcome: Column | None = None
    entry: Column | None = None
    count: Column | None = None
    installed: Column | None = None
    asset: Column | None = None
    layout: str = "lives"
    #: Whether only a hint in a header says that the rows are lives.
    is_doubtful: bool = False

    def by_role(self) -> dict[str, Column]:
        """The columns that there are."""
        return {f.name: column for f in fields(self) if isinstance(column := getattr(self, f.name), Column)}


def life_table(table: Table, options: ReadOptions) -> LifeColumns | None:
    """The roles of the columns if the table is a life table, and otherwise None."""
    is_said = options.layout in LIFE_LAYOUTS or (not options.layout and bool(options.entry or options.count))
    is_record = (
        options.interval or options.start or options.window or options.gaps or options.kind or options.fleet_size
    )
    if not is_said and (options.layout or is_record or len(table.columns) > _MOST_COLUMNS):
        return None
    life = _roles(table, options, is_said=is_said)
    if not is_said and not _holds_lives(table, life, options):
        return None
    life.layout = options.layout or ("inspected-once" if _is_inspected_once(life) else "lives")
    return life


def _roles(table: Table, options: ReadOptions, *, is_said: bool) -> LifeColumns:
    life = LifeColumns()
    roles_given = {f.name: getattr(options, f.name) for f in fields(life) if f.name not in ("layout", "is_doubtful")}
    for role, name in roles_given.items():
        is_column = name and (role != "installed" or (name not in (NEW, UNKNOWN) and table.find(name)))
        setattr(life, role, table.column(name, role) if is_column else None)

    def guess(role: str, *candidates: Column | None) -> None:
        taken = {column.name for column in life.by_role().values()}
        if roles_given[role] is None and getattr(life, role) is None:
            setattr(life, role, next((c for c in candidates if c and c.name not in taken), None))

    columns = [column for column in table.columns if column.name != PART]
    dates = [column for column in columns if is_dated(column)]
    numbers = [column for column in columns if column not in dates and _holds_ages(column)]
    guess("asset", *(column for column in columns if column not in dates and asset_roles.names_units(column)))
    guess("entry", *(column for column in numbers if column.name in words.ENTRY))
    guess("count", *(c for c in numbers if _UNITS_IN_ROW.fullmatch(words.plain(c.name)) and not roles.counts_rows(c)))
    outcomes = [column for column in columns if column not in dates and _could_be_outcome(column)]
    guess("outcome", column_with_values(columns, options), *sorted(outcomes, key=_outcome_rank))
    has_age = any(column.name in words.AGE or column.name in words.LIFE for column in numbers)
    if (life.time in dates if life.time else len(dates) > 1 and not (has_age and is_said)) or options.installed:
        guess(
            "installed",
            *(c for c in dates if c.name in words.INSTALLATION),
            *(c for c in dates if is_said and c.name in words.BEGINS),
        )
        if life.installed in dates or (
            dates and life.installed is None and options.installed not in (None, NEW, UNKNOWN)
        ):
            guess(
                "time",
                *(c for c in dates if c.name in words.REMOVAL),
                *(c for c in dates if c.name not in words.OTHER_DATE),
            )
            return life
    lower = [column for column in numbers if column.name in words.LOWER_BOUND]
    begins = [column for column in numbers if column.name in words.BEGINS]
    upper = [column for column in numbers if column.name in words.UPPER_BOUND or column.name in words.ENDS]
    # R's Surv(start, stop, event) counts from the entry, whereas Minitab's Start and End are bounds.
    guess("time_from", *lower, *(begins if life.outcome is None else ()))
    guess("entry", *begins)
    ages = [
        c for c in numbers if any(c.name in v for v in (words.LIFE, words.AGE, words.TIME)) or words.unit_in(c.name)
    ]
    ages.sort(key=lambda column: column.name not in words.LIFE and column.name not in words.AGE)
    guess("time", *(upper if life.time_from or life.entry else ()), *ages, *(numbers if is_said else ()))
    return life


def _holds_ages(column: Column) -> bool:
    return (
        is_numeric(column) or column.share(lambda text: text[:1].isdigit() or words.key(text) in words.OPEN_END) > 0.8
    )


def _could_be_outcome(column: Column) -> bool:
    name = column.name
    is_named = any(name in known for known in (words.FAILURE, words.HEALTH, words.RESULT, words.CENSORING))
    if is_numeric(column):
        return is_named and not (name in words.LIFE or name in words.TIME or words.unit_in(name))
    is_worded = (
        column.share(lambda text: words.key(text) in words.LIFE_ENDS or words.plain(text) in words.VERDICTS) > 0.5
    )
    return len(column.values) <= MOST_KINDS and (
        is_named or is_worded or (name in words.KIND and name not in words.GROUP)
    )


def _outcome_rank(column: Column) -> tuple[bool, ...]:
    is_known = column.share(lambda text: words.key(text) in words.LIFE_ENDS or words.is_outcome_word(text)) > 0.5
    says_so = any(column.name in known for known in (words.PLAIN_FAILURE, words.HEALTH, words.CENSORING))
    return not is_known, not says_so, len(column.values) > 3


def _holds_lives(table: Table, life: LifeColumns, options: ReadOptions) -> bool:
    """Whether the table shows by itself that it holds lives. Read as inspections, they would give a tiny MTBF."""
    time, n_rows = life.time, table.rows.size
    if time is None or options.time == "":
        return False
    if life.installed and is_dated(time):
        fitted = Table(tuple(filter(None, (life.installed, life.asset))), table.rows).row_identity()
        is_one_each = fitted.max() + 1 >= (0.8 if life.asset else 0.3) * n_rows
        has_survivors = life.outcome is not None or not time.filled.all()
        return is_one_each and time.name in words.REMOVAL and (has_survivors or time.name not in words.FAILURE)
    others = [column for column in table.columns if column is not time]
    if is_dated(time) or any(
        is_dated(c) and c.name not in words.OTHER_DATE and c.name not in words.REMOVAL for c in others
    ):
        return False
    asset = life.asset if options.asset else asset_roles.named_asset(others, is_sure=True)
    if asset and len(asset.values) < 0.8 * n_rows:
        return False  # Assets with several rows have records.
    if life.time_from and life.time_from.name in words.LOWER_BOUND:
        return True
    if life.outcome is None and not life.time_from:
        return time.name in words.LIFE
    if life.outcome and _speaks_of_censoring(life, life.outcome):
        return not _ends_one_record(life)
    described = [column for column in others if column not in life.by_role().values()]
    place = asset or asset_roles.named_asset(described)
    is_of_places = place is not None and place is not asset  # They may be the assets of an inspection log.
    if opening := life.time_from or life.entry:
        return _are_bounds(opening, time, may_overlap=is_of_places or _has_records(described, time))
    if life.count and life.outcome and (not is_numeric(life.outcome) or roles.word_share(life.outcome) == 1):
        return not _has_records(described, time) and (len(time.values) < n_rows or _is_scattered(time))
    if _counts_inspected(life):
        return not is_of_places
    life.is_doubtful = time.name not in words.LIFE and time.name not in words.AGE
    is_named_so = not life.is_doubtful or (life.outcome and words.plain(life.outcome.name) in ("event", "status"))
    return bool(is_named_so) and (asset is not None or (_is_scattered(time) and not _has_records(described, time)))


def _speaks_of_censoring(life: LifeColumns, outcome: Column) -> bool:
    has_entry = life.entry is not None and life.entry.name in words.ENTRY
    codes = {words.key(text) for text in outcome.texts[:MOST_KINDS]}
    is_lettered = "f" in codes and len(codes) > 1 and codes <= {"f", "s", "c"}
    return has_entry or outcome.name in words.CENSORING or is_lettered or outcome.share(_is_censoring_word) > 0


def _has_records(columns: list[Column], time: Column) -> bool:
    """Whether some column splits the rows into records: each has its times once, in order or in regular steps."""
    times = np.nan_to_num(_numbers(time))
    for column in columns:
        if 1 < len(column.values) <= times.size / 2 and distinct_pairs(column.codes, times) >= 0.95 * times.size:
            in_file_order, in_order = np.argsort(column.codes, kind="stable"), order_by(column.codes, times)
            if (in_file_order == in_order).all() or regular_share(column.codes[in_order], times[in_order]) >= REGULAR:
                return True
    return False


def _is_censoring_word(text: str) -> bool:
    return len(text) > 1 and words.key(text) in words.CENSORED


def _ends_one_record(life: LifeColumns) -> bool:
    """Whether the rows could as well be one asset's failures in order, closed by a single row that ends its record."""
    if life.time is None or life.outcome is None or life.entry or life.count or life.asset:
        return False
    is_censored = life.outcome.holds(words.CENSORED)
    return bool(
        is_censored[-1] and is_censored.sum() == 1 and life.time.name not in words.LIFE and not _is_scattered(life.time)
    )


def _numbers(column: Column) -> np.ndarray:
    return parse_numbers(column, ".", ".")[0][column.codes]


def _are_bounds(lower: Column, upper: Column, *, may_overlap: bool) -> bool:
    """Whether two columns bound lives. The spans of one asset's inspections have two ends, and follow each other."""
    starts, ends = _numbers(lower), _numbers(upper)
    order = np.argsort(starts)
    overlaps = starts[order][1:] < ends[order][:-1]
    return bool(
        upper.holds({"", *words.OPEN_END}).any() or (not may_overlap and overlaps.size > 3 and overlaps.mean() > 0.3)
    )


def _is_scattered(time: Column) -> bool:
    """Whether ages are neither one asset's times in order, nor regular rounds in any order."""
    ages = _numbers(time)
    steps = np.diff(ages)
    is_in_order = (steps > 0).mean() > 0.9 or (steps < 0).mean() > 0.9 if steps.size else True
    distinct, repeats = np.unique(ages, return_counts=True)
    is_round = regular_share(np.zeros(distinct.size, dtype=np.int64), distinct) >= REGULAR and np.ptp(repeats) <= 1
    return not is_in_order and not is_round


def _counts_inspected(life: LifeColumns) -> bool:
    """Whether each row says how many units were inspected, and how many of them had failed."""
    return bool(life.count and life.outcome and life.count.name in words.INSPECTED and is_numeric(life.outcome))


def _is_inspected_once(life: LifeColumns) -> bool:
    """Whether batches of units were each looked at once: every age with failed units then has sound ones too."""
    if life.time is None or life.outcome is None or life.time_from or life.entry or life.installed:
        return False
    if _counts_inspected(life) or life.outcome.holds({"left"}).any():
        return True
    rows_per_age = np.bincount(life.time.codes)
    return life.count is not None and rows_per_age.size >= 3 and (rows_per_age > 1).mean() >= 0.7
