"""The user's filter, on the columns of the log and of the register."""

import numpy as np

from estimator.arrays import Bools
from estimator.reading.cells import words
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.layouts.records import Records
from estimator.reading.layouts.register import Register
from estimator.reading.options import ReadOptions
from estimator.reading.table import Column, Table


def wanted_rows(table: Table, outcome: str | None, options: ReadOptions, found: Findings) -> list[tuple[Column, Bools]]:
    """Each column that the user filters by, with the rows that pass. ``outcome`` names one that must not be."""
    filters = []
    for name, values in options.where:
        column = table.column(name, "where")
        if column.name == outcome:
            raise Question(
                "A filter on the outcome would keep rows for what they found, and bias the result. Filter by another "
                "column, or say what each outcome means.",
                "where",
                "unobserved_values",
            )
        present = set(map(words.key, column.texts))
        for value in values:
            if words.key(value) not in present:
                raise Question(
                    f"No row has {quoted(value)} in column {quoted(column.name)}, which holds "
                    f"{listed(sorted(column.texts))}. Change the filter.",
                    "where",
                )
        filters.append((column, column.holds(set(map(words.key, values)))))
    if filters:
        rule = " and ".join(f"{quoted(name.lower())} is {listed(values, last='or')}" for name, values in options.where)
        kept = np.logical_and.reduce([passes for _, passes in filters])
        if not kept.any():
            raise Question(f"There is no row where {rule}. Change the filter.", "where")
        found.leave_out(table.rows[~kept], "Filtered out")
        found.note(f"Only the rows where {rule} were used: {kept.sum():,} of {kept.size:,}.")
    return filters


def filtered(
    records: Records, register: Register | None, outcome: str | None, options: ReadOptions, found: Findings
) -> tuple[Records, Bools, list[str]]:
    """The assets that pass the filter, which of their rows do, and the columns by which whole assets were removed.

    ``outcome`` is the outcome of inspections, or None for events. Among events, a filter on a label such as the site
    removes assets, but one on the cause removes none: an asset that never failed in that way was still watched.
    """
    passes = np.ones(records.times.size, dtype=bool)
    if not options.where:
        return records, passes, []
    table, index = records.table, records.asset_index
    if register:
        table = register.beside(table, records.assets, index)
    watched, labels = passes.copy(), []
    for column, rows in wanted_rows(table, outcome, options, found):
        passes &= rows
        if outcome is not None or records.is_described_by(column):
            watched &= np.bincount(index, rows)[index] > 0
            labels += [column.name] * (not rows.all())
    return records.take(watched), passes[watched], labels
