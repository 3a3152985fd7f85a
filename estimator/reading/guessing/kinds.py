"""What a column of numbers is as an outcome: a list of codes, a count, an amount, a meter or a measurement."""

from dataclasses import replace

import numpy as np

from estimator.reading.cells import words
from estimator.reading.cells.numbers import is_number, is_numeric
from estimator.reading.files.header import is_unnamed
from estimator.reading.findings import Job, quoted
from estimator.reading.guessing.evidence import Evidence, weighed
from estimator.reading.guessing.patterns import Records, Split
from estimator.reading.guessing.profiles import Profile
from estimator.reading.layouts.outcomes import numbers_in
from estimator.reading.layouts.roles import AMOUNT, CODES, COUNT, METER, Roles
from estimator.reading.layouts.wide import one_row_each
from estimator.reading.options import LIFE_LAYOUTS
from estimator.reading.table import Column, Table

MEASUREMENT = "measurement"
#: A meter may stand still for long, so it is followed through more rows than a sample has.
_ROWS = 50_000


class Course:
    """The numbers of an outcome, and how they move from one row of an asset to the next."""

    def __init__(self, asset: Column | None, time: Column | None, outcome: Column, job: Job) -> None:
        numbers = numbers_in(outcome, Job(job.options, job.decimal or "."))[0]
        self.name, self.distinct, values = outcome.name, np.unique(numbers[~np.isnan(numbers)]), numbers[outcome.codes]
        self.is_binary, self.is_whole = np.isin(self.distinct, (0, 1)).all(), not (self.distinct % 1).any()
        self.has_blanks, self.has_zero = np.isnan(values).any(), 0 in self.distinct
        self.means_failure = words.yes_means_failed(self.name)
        self.says_count = self.name in words.COUNT and self.means_failure is not False
        self.says_amount = self.name in words.AMOUNT and not self.says_count
        self.says_meter, self.is_named = self.name in words.METER, bool(self.means_failure or self.says_count)
        records = Records(Split(Profile(asset, job), values.size, _ROWS), Profile(time, job))
        is_known = ~np.isnan(values[records.rows])
        values, follows = values[records.rows][is_known], np.diff(records.index[is_known]) == 0
        changes = np.diff(values)[follows]
        self.steps, self.rises, self.falls = changes.size, int((changes > 0).sum()), int((changes < 0).sum())
        #: The number of steps in which it could have fallen.
        self.chances = int((values[:-1][follows] > 0).sum())
        is_shown = self.chances >= 8 or (not self.falls and (self.says_amount or not self.is_whole))
        #: A meter stays where it is or climbs, whereas a count often drops back.
        self.climbs = is_shown and self.falls <= 0.15 * self.chances and self.rises >= max(2, 2 * self.falls)
        self.drops_back = self.falls >= max(0.25 * self.chances, 1) and not self.says_meter


def _is_named_meter(c: Course) -> bool:
    # "Meter failed" is a yes/no question, and "cumulative failures" may not have got past 1.
    return c.says_meter and (c.falls == 0 < c.chances if c.is_binary else c.falls <= max(1, 0.3 * c.chances))


def _is_code_list(c: Course) -> bool:
    is_plural = c.means_failure and words.plain(c.name).endswith("s")
    # 0, 1 and 9, or 1 and 2 alone, are no tally.
    is_odd = c.distinct.size <= 3 and (not c.has_zero or c.distinct[-1] in (9, 99, 999))
    is_said = c.name in words.RESULT or c.name in words.CODE or (is_odd and not is_plural and not c.says_amount)
    return c.is_whole and not c.says_count and c.distinct.size <= 12 and is_said


def _is_tally(c: Course) -> bool:
    is_shown = (c.drops_back and (c.is_named or c.has_zero)) or (c.is_named and c.chances < 8 and c.rises < 3)
    return c.is_whole and not c.says_amount and c.means_failure is not False and is_shown


def _never_rests(c: Course) -> bool:
    is_fine = not c.is_whole or c.climbs or (c.distinct.size > 12 and not c.has_zero)
    return c.steps >= 8 and c.rises + c.falls >= 0.9 * c.steps and is_fine and not c.is_named


#: Here the weightiest piece decides.
KINDS: list[Evidence[Course]] = [
    Evidence(10, (METER,), "the header names a running total", _is_named_meter),
    Evidence(9, (COUNT,), "the header names a count", lambda c: c.is_binary and c.says_count and not c.has_blanks),
    Evidence(8, (CODES,), "it holds only 0 and 1", lambda c: c.is_binary),
    Evidence(7, (MEASUREMENT,), "it changes at nearly every inspection", _never_rests),
    Evidence(6, (METER,), "it climbs and rarely falls", lambda c: c.climbs and c.means_failure is not False),
    Evidence(5, (AMOUNT,), "the header names an amount", lambda c: c.says_amount and c.means_failure and c.drops_back),
    Evidence(4, (CODES,), "its few numbers look like a list of codes", _is_code_list),
    Evidence(3, (COUNT,), "its whole numbers rise and drop back", _is_tally),
]


def with_kind(roles: Roles, table: Table, job: Job) -> Roles:
    """The reading with the kind of its outcome. Where that is unclear, or cannot be used, the file is refused."""
    options, names = job.options, set(roles.across or filter(None, [roles.outcome]))
    if roles.layout in LIFE_LAYOUTS or options.kind in (COUNT, METER):
        return roles if roles.layout in LIFE_LAYOUTS else replace(roles, kind=options.kind or CODES)
    is_coded = any(map(is_number, options.failed_values + options.clean_values + options.end_values))
    if is_coded or roles.end_code or not any(options.where or is_numeric(c) for c in table.columns if c.name in names):
        return roles
    table, *columns = one_row_each(table, roles)
    for name, values in options.where:
        if (column := table.find(name)) and (passes := column.holds(values)).any():
            table, columns = table.take(passes), [each.take(passes) if each else None for each in columns]
    asset, time, outcome = columns
    if not (outcome and is_numeric(outcome)):
        return roles
    course = Course(asset, time, outcome, job)
    if options.kind:
        return replace(roles, kind=CODES if course.is_binary else AMOUNT)
    weights = {e.bears_on[0]: max(weighed(KINDS, course, e.bears_on[0]).values(), default=0) for e in KINDS}
    kind = max(weights, key=weights.__getitem__) if any(weights.values()) else ""
    _tell_of(kind, course, job)
    return replace(roles, kind=AMOUNT if kind in ("", MEASUREMENT) else kind)


def _tell_of(kind: str, course: Course, job: Job) -> None:
    where = "" if is_unnamed(course.name) else f" in {quoted(course.name.lower())}"
    if not kind:
        job.refuse(
            f"It is not clear what the numbers{where} are. Set the kind to count (failures in each interval), meter (a "
            "running total whose rise means a failure) or indicator (anything above 0 means a failure), or choose "
            "another outcome.",
            "kind",
            "outcome",
        )
    elif kind == MEASUREMENT:
        job.refuse(
            f"The numbers{where} change at nearly every inspection, so they seem to be measurements, and the file does "
            "not say at what limit a unit has failed. Add a column that does. If they are not, set the kind.",
            "kind",
            "outcome",
        )
    elif kind == AMOUNT:
        job.note(f"Any amount above 0{where} was read as at least one failure.")
    elif kind == METER and not _is_named_meter(course):
        job.note(
            f"The outcome{where} climbs and rarely falls, so it was read as a cumulative meter whose rise means a "
            "failure. If each number stands alone, set the kind.",
            "kind",
        )
    elif kind == COUNT and not course.is_named:
        job.note(f"The numbers{where} were read as counts of failures. If they are not, set the kind.", "kind")
