"""Whether a table is a life table, with one row for each unit or group of units, and which column is what."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields

import numpy as np

from estimator.reading.cells import words
from estimator.reading.cells.numbers import is_number, parse_numbers
from estimator.reading.cells.times import is_dated
from estimator.reading.layouts import asset_roles, roles
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import REGULAR, is_one_record, regular_share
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
    #: For a role that several columns could have, their names, the guess first.
    rivals: dict[str, tuple[str, ...]] = field(default_factory=dict)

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


class _Guesses:
    """Gives roles to columns. What the user named stands, and no column gets two roles."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.life = LifeColumns()
        self._given = {f.name: getattr(options, f.name) for f in fields(self.life) if f.default is None}
        for role, name in self._given.items():
            is_column = name and (role != "installed" or (name not in (NEW, UNKNOWN) and table.find(name)))
            setattr(self.life, role, table.column(name, role) if is_column else None)

    def fill(self, role: str, candidates: Iterable[Column], *, has_rivals: bool = False) -> None:
        """Give a role that is still open to the first free candidate. The others may be its rivals."""
        taken = {column.name for column in self.life.by_role().values()}
        if self._given[role] is None and getattr(self.life, role) is None:
            free = list(dict.fromkeys(column for column in candidates if column.name not in taken))
            setattr(self.life, role, free[0] if free else None)
            if has_rivals and free[1:]:
                self.life.rivals[role] = tuple(column.name for column in free)


def _named(columns: list[Column], *vocabularies: words.Vocabulary) -> list[Column]:
    """The columns whose headers are in the first vocabulary, then those in the next."""
    return [column for vocabulary in vocabularies for column in columns if column.name in vocabulary]


def _roles(table: Table, options: ReadOptions, *, is_said: bool) -> LifeColumns:
    """The roles if the table is a life table. If that ``is_said``, weaker signs will do."""
    guesses = _Guesses(table, options)
    life = guesses.life
    dates = [column for column in table.columns if is_dated(column)]
    others = [column for column in table.columns if column not in dates and column.name != PART]
    numbers = [column for column in others if _holds_ages(column)]
    guesses.fill("asset", filter(asset_roles.names_units, others))
    # To pass over one of these for its faulty cells would change the result without a word.
    partly_numbers = [c for c in others if c.share(is_number) > 0.2 and not roles.counts_rows(c)]
    guesses.fill("entry", _named(partly_numbers, words.ENTRY))
    guesses.fill("count", (column for column in partly_numbers if _UNITS_IN_ROW.fullmatch(words.plain(column.name))))
    guesses.fill("outcome", filter(None, [column_with_values(others, options)]))
    outcomes = sorted(filter(_could_be_outcome, others), key=_outcome_rank)
    answers = [column for column in outcomes or (others if is_said else ()) if roles.word_share(column) > 0.8]
    guesses.fill("outcome", answers, has_rivals=True)
    guesses.fill("outcome", outcomes)

    is_one_date = options.installed not in (None, "", NEW, UNKNOWN) and life.installed is None
    prefers_ages = is_said and bool(_named(numbers, words.AGE, words.LIFE)) and not options.installed
    if (
        life.time in dates
        if life.time
        else len(dates) > (not is_one_date and life.installed is None) and not prefers_ages
    ):
        guesses.fill("installed", _named(dates, words.INSTALLATION, *[words.BEGINS, words.FIRST] * is_said))
        if life.installed or is_one_date or is_said:
            later = [column for column in dates if column.name not in words.OTHER_DATE]
            guesses.fill("time", _named(dates, words.REMOVAL) or later or dates, has_rivals=True)
            return life
    if removals := [life.time] if life.time else _named(numbers, words.RETIREMENT):  # Years, or readings of a meter.
        guesses.fill("installed", _named(numbers, words.INSTALLATION) if removals[0].name in words.REMOVAL else ())
        guesses.fill("time", removals)
    if upper := _named(numbers, words.UPPER_BOUND, words.ENDS):
        # R's Surv(start, stop, event) counts from the entry, whereas Minitab's Start and End are bounds.
        start = roles.guess_time_from(table, upper[0].name)
        guesses.fill("time_from", _named(numbers, words.LOWER_BOUND))
        guesses.fill("entry" if life.outcome else "time_from", filter(None, [start]))
        guesses.fill("time", upper if life.time_from or life.entry else ())
    numbers = [column for column in numbers if column.name not in words.FORECAST]
    timed = [column for column in numbers if column.name in words.TIME or words.unit_in(column.name)]
    guesses.fill(
        "time", _named(numbers, words.LIFE) or sorted(timed, key=lambda c: c.name in words.AGE), has_rivals=True
    )
    if is_said or (life.outcome and _speaks_of_censoring(life.outcome)):
        guesses.fill("time", sorted(numbers, key=lambda column: -len(column.values)), has_rivals=True)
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
    if life.installed and (is_dated(time) or time.name in words.RETIREMENT):
        fitted = Table(tuple(filter(None, (life.installed, life.asset))), table.rows).row_identity()
        is_one_each = fitted.max() + 1 >= (0.8 if life.asset else 0.3) * n_rows
        has_survivors = life.outcome is not None or not time.filled.all()
        return is_one_each and time.name in words.REMOVAL and (has_survivors or time.name not in words.FAILURE)
    dates = [column for column in table.columns if column.name not in words.OTHER_DATE and is_dated(column)]
    if is_dated(time) or any(life.outcome is None or column.name not in words.REMOVAL for column in dates):
        return False
    others = [column for column in table.columns if column not in life.by_role().values() or column is life.asset]
    with_records = life.asset if options.asset else asset_roles.named_asset(others, is_sure=True)
    if with_records and len(with_records.values) < 0.8 * n_rows:
        return False
    opening = life.time_from or life.entry
    if opening and not _opens(opening, time):
        return False
    if opening and opening.name in words.LOWER_BOUND:
        return True
    if life.outcome and _speaks_of_censoring(life.outcome):
        return not _ends_one_record(life)
    if _counts_inspected(life):
        return asset_roles.named_asset(others) is None
    return _hints_at_lives(life, time) and not _has_records(table, others)


def _hints_at_lives(life: LifeColumns, time: Column) -> bool:
    """Whether the columns are those of a life table, though an inspection log could have them too."""
    if opening := life.time_from or life.entry:
        return life.outcome is not None if opening.name in words.ENTRY else _are_bounds(opening, time)
    if life.outcome is None:
        return time.name in words.LIFE
    if life.count and (not is_numeric(life.outcome) or roles.word_share(life.outcome) == 1):
        return len(time.values) < time.codes.size or _is_scattered(time)
    life.is_doubtful = time.name not in words.LIFE and time.name not in words.AGE
    is_named_so = not life.is_doubtful or words.plain(life.outcome.name) in ("event", "status")
    return is_named_so and (life.asset is not None or _is_scattered(time))


def _opens(opening: Column, time: Column) -> bool:
    """Whether a column can begin the spans that ``time`` ends: by its header, and since it is rarely the later."""
    is_paired = opening.name in words.ENTRY or time.name in words.UPPER_BOUND or time.name in words.ENDS
    return is_paired and not roles.counts_rows(opening) and (_numbers(opening) > _numbers(time)).mean() <= 0.5


def _speaks_of_censoring(outcome: Column) -> bool:
    codes = {words.key(text) for text in outcome.texts[:MOST_KINDS]}
    is_lettered = "f" in codes and len(codes) > 1 and codes <= {"f", "s", "c"}
    return outcome.name in words.CENSORING or is_lettered or outcome.share(_is_censoring_word) > 0


def _has_records(table: Table, labels: list[Column]) -> bool:
    """Whether the rows, together or split by one of the ``labels``, are rounds of inspection."""
    time = roles.guess_time(table, [])
    if time is None:
        return False
    times = _numbers(time)
    splits = [column.codes for column in labels if 1 < len(column.values) <= times.size / 2]
    return any(is_one_record(codes, times) for codes in [np.zeros(times.size, dtype=np.int64), *splits])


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


def _are_bounds(lower: Column, upper: Column) -> bool:
    """Whether two columns bound lives. The spans of one asset's inspections have two ends, and follow each other."""
    starts, ends = _numbers(lower), _numbers(upper)
    order = np.argsort(starts)
    overlaps = starts[order][1:] < ends[order][:-1]
    return bool(upper.holds({"", *words.OPEN_END}).any() or (overlaps.size > 3 and overlaps.mean() > 0.3))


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
