"""An outcome column to numbers: yes/no, a count of failures, or the reading of a cumulative meter."""

import numpy as np

from estimator._util.arrays import Bools, Floats
from estimator.data.inputs import MAX_COUNT
from estimator.io.cells import words
from estimator.io.cells.codes import given_meanings, meanings_of, sum_up
from estimator.io.cells.numbers import is_number, is_numeric, numbers_of, typed_number
from estimator.io.findings import Job
from estimator.io.layouts.records import AssetRows, refuse_or_skip
from estimator.io.roles import AMOUNT, CODES, COUNT, METER, Roles
from estimator.io.table import Column, Table

_FEW = 50


def read_outcomes(records: AssetRows, job: Job) -> Floats:
    """Each row's outcome as a number, or NaN where there is none."""
    column, kind = records.table.column(records.roles.outcome, "outcome"), records.roles.kind
    if kind != CODES:
        return _checked_numbers(column, kind, records, job)
    if len(column.values) <= _FEW and is_numeric(column):  # So that 1, 1.000 and 1e0 are one code.
        pairs = zip(column.texts, numbers_in(column, job)[0], strict=True)
        column = column.rewritten([f"{n:.0f}" if n % 1 == 0 and is_number(text) else text for text, n in pairs])
    meanings = meanings_of(column, records.table.rows, job, lambda code: None, records.roles)
    return np.where(meanings == "unobserved", np.nan, meanings == "failed")


def modes_in(table: Table, roles: Roles, has_failed: Bools, job: Job) -> np.ndarray | None:
    """For each row a tuple, which holds its failure mode if it has one. None unless the failures are of several."""
    column = table.column(roles.modes or roles.outcome, "outcome")
    failed = [text for text, meaning in job.codes.items() if meaning == "failed"]
    if failed and roles.modes:
        failed = sorted(column.take(has_failed).texts, reverse=True)
    names = {words.key(text): text or "(blank)" for text in failed}
    if len(names) < 2 or names.keys() <= words.MERELY_FAILED:
        return None
    modes = [(), *((names[code],) if code in names else () for code in map(words.key, column.texts))]
    return np.fromiter(modes, dtype=object)[(column.codes + 1) * has_failed]


def numbers_in(column: Column, job: Job) -> tuple[Floats, Bools]:
    """The number for each distinct text, and which texts are neither numbers nor a way to say that there is none."""
    numbers = numbers_of(column, job)[0]
    given = given_meanings(job.options)
    unread = np.zeros(numbers.size, dtype=bool)
    for i in np.flatnonzero(np.isnan(numbers)):
        code = words.key(column.texts[i])
        if given.get(code) == "clean" or (code not in given and code in ("none", "nil")):
            numbers[i] = 0
        else:
            unread[i] = bool(code) and code not in words.MISSING and given.get(code) != "unobserved"
    for code, meaning in given.items():
        if meaning == "unobserved" and is_number(code):
            numbers[numbers == typed_number(code)] = np.nan
    return numbers, unread


def _checked_numbers(column: Column, kind: str, records: AssetRows, job: Job) -> Floats:
    if job.options.failed_values:
        job.note("The failed values had no effect, since the outcome is a number.", "failed_values", "kind")
    numbers, unread = numbers_in(column, job)
    rule, meaning = {
        COUNT: ("a whole number of failures, 0 or more", "the number of failures in each interval"),
        METER: ("a number, 0 or more", "a cumulative meter, whose rise means at least one failure"),
        AMOUNT: ("a number, 0 or more", "above 0 = failed; 0 = clean"),
    }[kind]
    wrong = unread | (numbers < 0)
    if kind == COUNT:
        wrong |= (numbers % 1 > 0) | (numbers > MAX_COUNT)
    refuse_or_skip(wrong[column.codes], column, records.table.rows, f"the outcome must be {rule}", job)
    numbers = np.where(wrong, np.nan, numbers)
    blank = ~column.filled
    if kind != METER and blank.any():
        job.codes = {"": given_meanings(job.options).get("", "unobserved" if (numbers == 0).any() else None)}
        if job.codes[""] is None:
            job.refuse(
                f"The outcome is never 0, but is blank in row {records.table.rows[blank].min():,}. Does a blank mean "
                "that there was no failure, or that nothing is known?",
                "clean_values",
                "unobserved_values",
            )
    sum_up(column, meaning, job)
    return (np.sign(numbers) if kind == AMOUNT else numbers)[column.codes]
