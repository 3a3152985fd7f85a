"""What an outcome is: a list of codes, grades, a count, an amount, a meter or a measurement."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimator._util.arrays import Ints
from estimator.data.readings import MAX_GRADES
from estimator.io.cells import words
from estimator.io.cells.numbers import as_plain_numbers, is_number, is_numeric, name_and_unit
from estimator.io.files.header import is_unnamed
from estimator.io.findings import Job, within
from estimator.io.guessing.patterns import Split, Timelines
from estimator.io.guessing.profiles import Profile
from estimator.io.layouts.outcomes import numbers_in
from estimator.io.layouts.records import one_row_each
from estimator.io.options import INSPECTIONS, LIFE_LAYOUTS
from estimator.io.roles import AMOUNT, CODES, COUNT, GRADES, MEASUREMENT, METER, Roles
from estimator.io.table import Column, Table

#: A meter may stand still for long, so it is followed through more rows than a sample has.
_ROWS = 50_000


class Course:
    """The numbers of an outcome, and how they move from one row of an asset to the next."""

    def __init__(self, records: Timelines, outcome: Column, job: Job) -> None:
        numbers = numbers_in(outcome, Job(job.options, job.decimal or "."))[0]
        self.name, self.distinct, values = outcome.name, np.unique(numbers[~np.isnan(numbers)]), numbers[outcome.codes]
        self.is_binary, self.is_whole = np.isin(self.distinct, (0, 1)).all(), not (self.distinct % 1).any()
        self.has_blanks, self.has_zero = np.isnan(values).any(), 0 in self.distinct
        self.means_failure = words.yes_means_failed(self.name)
        self.says_count = self.name in words.COUNT and self.means_failure is not False
        self.says_amount = self.name in words.AMOUNT and not self.says_count
        self.says_meter, self.is_named = self.name in words.METER, bool(self.means_failure or self.says_count)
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


def _is_named_measure(c: Course) -> bool:
    has_unit = name_and_unit(c.name)[1].lower() in words.PHYSICAL_UNITS
    return not (c.is_binary or c.says_amount) and (has_unit or (c.name in words.CONDITION and not c.is_named))


def _is_named_meter(c: Course) -> bool:
    # "Meter failed" is a yes/no question, and "cumulative failures" may not have got past 1.
    return c.says_meter and (c.falls == 0 < c.chances if c.is_binary else c.falls <= max(1, 0.3 * c.chances))


def _is_rating(c: Course) -> bool:
    is_short = c.is_whole and c.distinct.size >= 3 and c.distinct[-1] <= 10 and not (c.is_named or c.says_meter)
    is_steady = c.steps >= 8 and c.rises + c.falls <= 0.6 * c.steps and (not c.has_zero or c.name in words.RESULT)
    return bool(is_short and not c.says_amount and (c.name in words.CONDITION or is_steady))


def _is_code_list(c: Course) -> bool:
    is_plural = c.means_failure and words.plain(c.name).endswith("s")
    # 0, 1 and 9, or 1 and 2 alone, are no tally.
    is_odd = c.distinct.size <= 3 and (not c.has_zero or c.distinct[-1] in (9, 99, 999))
    is_said = c.name in words.RESULT or c.name in words.CODE or (is_odd and not is_plural and not c.says_amount)
    return c.is_whole and not c.says_count and c.distinct.size <= 12 and is_said


def _is_tally(c: Course) -> bool:
    is_small = c.has_zero and c.distinct[-1] <= 50
    is_shown = (c.drops_back and (c.is_named or is_small)) or (c.is_named and c.chances < 8 and c.rises < 3)
    return c.is_whole and not c.says_amount and c.means_failure is not False and is_shown


def _never_rests(c: Course) -> bool:
    is_fine = not c.is_whole or c.climbs or (c.distinct.size > 12 and not c.has_zero)
    is_of_failures = c.is_named and (c.is_whole or c.says_amount)
    return c.steps >= 8 and c.rises + c.falls >= 0.9 * c.steps and is_fine and not is_of_failures


#: The signs of each kind, the most telling first. The first that holds decides.
KINDS: list[tuple[str, Callable[[Course], object]]] = [
    (GRADES, _is_rating),
    (MEASUREMENT, _is_named_measure),
    (METER, _is_named_meter),
    (COUNT, lambda c: c.is_binary and c.says_count and not c.has_blanks),
    (CODES, lambda c: c.is_binary),
    (MEASUREMENT, _never_rests),
    (METER, lambda c: c.climbs and c.means_failure is not False),
    (AMOUNT, lambda c: c.says_amount and c.means_failure and c.drops_back and (c.has_zero or c.has_blanks)),
    (CODES, _is_code_list),
    (COUNT, _is_tally),
    (MEASUREMENT, lambda c: True),  # That puts the numbers to the user, since a limit is never guessed.
]


def with_kind(roles: Roles, table: Table, job: Job) -> Roles:
    """The mapping with the kind of its outcome."""
    options, is_inspected = job.options, roles.layout in INSPECTIONS
    if roles.layout in LIFE_LAYOUTS or roles.end_code or not (roles.outcome or roles.across):
        return roles
    if is_inspected and (options.limits or options.grades):
        return replace(roles, kind=GRADES if options.grades else MEASUREMENT)
    if is_inspected and options.as_left and not options.kind:
        return replace(roles, kind=MEASUREMENT)
    if options.kind in (COUNT, METER):
        return replace(roles, kind=options.kind)
    table, *columns = one_row_each(table, roles)
    for name, values in options.where:
        if (column := table.find(name)) and (passes := column.holds(values)).any():
            table, columns = table.take(passes), [each.take(passes) if each else None for each in columns]
    asset, time, outcome = columns
    if not outcome or any(map(is_number, options.failed_values + options.clean_values + options.end_values)):
        return roles
    outcome = as_plain_numbers(outcome)
    could_be_grades = is_inspected and 3 <= len(outcome.values) <= 2 * MAX_GRADES
    if not (is_numeric(outcome) or could_be_grades):
        return roles
    records = Timelines(Split(Profile(asset, job), outcome.codes.size, _ROWS), Profile(time, job))
    if not is_numeric(outcome):
        return _with_grades(roles, outcome, records, is_rating=False)
    course = Course(records, outcome, job)
    # "6.3.1" only looks like a number, and the code of a finding is none.
    if not course.distinct.size or (course.name in words.FINDING and course.name in words.CODE):
        return roles
    if options.kind:
        return replace(roles, kind=CODES if course.is_binary else AMOUNT)
    kind = next(kind for kind, holds in KINDS if holds(course))
    if kind == GRADES:  # They stay codes until the user has confirmed their order.
        return _with_grades(roles, outcome, records, is_rating=True) if is_inspected else roles
    _tell_of(kind, course, job)
    return replace(roles, kind=kind)


def _with_grades(roles: Roles, outcome: Column, records: Timelines, *, is_rating: bool) -> Roles:
    """The mapping with whether the codes look like grades, by their words, their header or their persistence."""
    column = outcome.take(records.rows).in_one_spelling()
    is_said = column.says_something
    column, follows = column.take(is_said), np.diff(records.index[is_said]) == 0
    if not 3 <= len(column.values) <= MAX_GRADES:
        return roles
    ranks = {text: words.GRADES.index(word) for text in column.texts if (word := words.plain(text)) in words.GRADES}
    if len(ranks) > max(2, len(column.values) - 2):
        return replace(roles, looks_graded=True, grades=tuple(sorted(ranks, key=ranks.__getitem__)))
    before, after = column.codes[:-1][follows], column.codes[1:][follows]
    marks = [mark[0].zfill(2) for text in column.texts if (mark := re.match(r"\d\d?\b|[A-H]\b", text))]
    shares, is_mixed = np.bincount(column.codes) / column.codes.size, 0 < len(marks) < len(column.values)
    persists = before.size >= 8 and np.mean(before != after) < 0.6 * (1 - shares @ shares) and not is_mixed
    if not (is_rating or column.name in words.CONDITION or (persists and not column.share(words.is_outcome_word))):
        return roles
    # Numbers and the first few letters leave only the direction open.
    order = np.argsort(marks) if marks and not is_mixed else _by_neighbours(before, after, len(column.values))
    texts = [column.texts[code] for code in order]
    direction = _direction(texts, np.argsort(order)[after] - np.argsort(order)[before]) if texts else 0
    return replace(roles, looks_graded=True, grades=tuple(texts[::direction]) if direction else ())


def _by_neighbours(before: Ints, after: Ints, n_grades: int) -> Ints:
    """The grades in a line in which assets mostly move to a neighbour, or none if the moves do not show one.

    That is their order in the Fiedler vector of the graph whose edges count the moves between two grades.
    """
    moves = np.zeros((n_grades, n_grades))
    np.add.at(moves, (before, after), before != after)
    eigenvalues, vectors = np.linalg.eigh(np.diag(moves.sum(axis=0) + moves.sum(axis=1)) - moves - moves.T)
    order = np.argsort(vectors[:, 1])
    jumps = np.abs(np.argsort(order)[after] - np.argsort(order)[before])
    is_line = eigenvalues[1] > 1e-9 and np.sum(jumps == 1) >= 0.8 * np.sum(jumps > 0)
    return order if is_line else order[:0]


def _direction(grades: list[str], steps: Ints) -> int:
    """1 if the best grade is the first, -1 if it is the last, and 0 unless the words or the moves show which."""
    first, last = ({True: 1, False: -1, None: 0}[words.sounds_bad(grade)] for grade in (grades[0], grades[-1]))
    if first != last:
        return 1 if last > first else -1
    # Assets get worse more often than better. That must show by two standard deviations of a fair coin.
    excess = int(np.sign(steps).sum())
    return int(np.sign(excess)) if excess**2 >= 4 * np.count_nonzero(steps) else 0


def _tell_of(kind: str, course: Course, job: Job) -> None:
    where = "" if is_unnamed(course.name) else within(course.name.lower())
    if kind == AMOUNT:
        job.note(f"Any amount above 0{where} was read as at least one failure.")
    elif kind == METER and not _is_named_meter(course):
        # Wear that is read coarsely climbs in the same way, and more often than most equipment fails.
        (job.ask if course.rises > course.steps / 2 and not course.is_named else job.note)(
            f"The outcome{where} climbs and rarely falls, so it was read as a cumulative meter whose rise means a "
            "failure. If it is a measurement, give its limit. If each number is a count, set the kind.",
            *("kind", "fails_above"),
        )
    elif kind == COUNT and not course.is_named:
        guess = f"The numbers{where} were read as counts of failures."
        job.note(f"{guess} If they are not, set the kind, or the limit of a measurement.", "kind", "fails_above")
