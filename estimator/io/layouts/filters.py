"""The user's filter, on the columns of the log and of the register."""

import numpy as np

from estimator._util.arrays import Bools
from estimator.io.cells import words
from estimator.io.findings import Job, Question, listed, quoted
from estimator.io.layouts.assets import Register
from estimator.io.layouts.records import AssetRows
from estimator.io.table import Column, Table


def wanted_rows(table: Table, outcome: str | None, job: Job) -> list[tuple[Column, Bools]]:
    """Each column that the user filters by, with the rows that pass. ``outcome`` names one that must not be."""
    filters = []
    for name, values in job.options.where:
        column = table.column(name, "where")
        if column.name == outcome:
            raise Question(
                "A filter on the outcome would keep rows for what they found, and bias the result. Filter by another "
                "column, or say what each outcome means.",
                "where",
                "unobserved_values",
            )
        present = set(map(words.key, column.texts))
        if absent := [value for value in values if words.key(value) not in present]:
            place = f"column {quoted(column.name)}, which holds {listed(sorted(column.texts))}"
            raise Question(f"No row has {quoted(absent[0])} in {place}. Change the filter.", "where")
        filters.append((column, column.holds(values)))
    if filters:
        rule = " and ".join(f"{quoted(name.lower())} is {listed(it, last='or')}" for name, it in job.options.where)
        kept = np.logical_and.reduce([passes for _, passes in filters])
        if not kept.any():
            raise Question(f"There is no row where {rule}. Change the filter.", "where")
        job.leave_out(table.rows[~kept], "Filtered out", is_asked_for=True)
        job.note(f"Only the rows where {rule} were used: {kept.sum():,} of {kept.size:,}.")
    return filters


def filtered(
    records: AssetRows, register: Register | None, outcome: str | None, job: Job
) -> tuple[AssetRows, Bools, list[str]]:
    """The assets that pass the filter, which of their rows do, and the columns by which whole assets were removed.

    ``outcome`` is the outcome of inspections, or None for events. Among events, a filter on a label such as the site
    removes assets, but one on the cause removes none: an asset that never failed in that way was still watched.
    """
    passes = np.ones(records.times.size, dtype=bool)
    if not job.options.where:
        return records, passes, []
    table, index = records.table, records.asset_index
    if register:
        table = register.beside(table, records.assets, index)
    watched, labels = passes.copy(), []
    for column, rows in wanted_rows(table, outcome, job):
        passes &= rows
        if outcome is not None or column.describes(index):
            watched &= np.bincount(index, rows)[index] > 0
            labels += [] if rows.all() else [column.name]
    return records.narrowed(watched), passes[watched], labels
