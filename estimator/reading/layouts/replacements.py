"""Planned replacements in a file or sheet of their own."""

import numpy as np

from estimator.arrays import Bools, Floats, Ints, distinct_rows
from estimator.reading.cells import words
from estimator.reading.cells.dates import DAY
from estimator.reading.cells.times import times_on
from estimator.reading.files.loading import Loaded
from estimator.reading.findings import Job, Question, listed, quoted
from estimator.reading.layouts.assets import Assets
from estimator.reading.layouts.records import Records, refuse_or_skip
from estimator.reading.layouts.register import positions_in
from estimator.reading.layouts.roles import Roles
from estimator.reading.layouts.upkeep import Renewals
from estimator.reading.options import EVENTS
from estimator.reading.table import Column, Table
from estimator.text import counted


def planned_in_table(loaded: Loaded, records: Records, counts: Bools, assets: Assets, job: Job) -> Renewals:
    """The replacements of the log's assets. ``counts`` marks the rows of the log whose component is analysed."""
    table = loaded.replacements
    if table is None:
        return Renewals()
    owners = _owners(table, records.roles, assets, job)
    time = table.find(records.roles.time_of_replacements)
    if time is None:
        raise Question("The list of replacements has no column of times. Add one, or leave it out.", "replacements")
    times = times_on(records.clock, time, job)
    refuse_or_skip(np.isnan(times), time, table.rows, f"a replacement must have {records.clock.form}", job)
    keep = (owners >= 0) & ~np.isnan(times)
    names = records.roles.components
    in_log, in_table = (records.table.find(names[0]), table.find(names[1])) if names else (None, None)
    if records.roles.layout == EVENTS:
        is_repair = keep & _coincide(records, in_log, owners, times, in_table, counts)
        if is_repair.any():
            job.leave_out(table.rows[is_repair], "The repair of a failure, not a planned replacement")
            job.note(
                f"{is_repair.sum():,} of the {times.size:,} replacements coincide with a failure in the log, so they "
                "are its repair and were not planned."
            )
        keep &= ~is_repair
    if in_log and in_table:
        analysed = sorted(in_log.take(counts).texts)
        is_analysed = in_table.holds(analysed)
        job.leave_out(table.rows[keep & ~is_analysed], "A replacement of another component")
        keep &= is_analysed
        if len(analysed) > 1:
            job.note(
                f"A replacement of any of {listed(analysed, 4, 'or')} was taken to make the whole asset as good as "
                "new. For the life of one component, count only its failures.",
                "failed_values",
                "where",
            )
    job.summary["Replacements"] = f"{keep.sum():,} planned, at the times in {quoted(time.name)}"
    return Renewals(owners[keep], times[keep], table.rows[keep])


def _owners(table: Table, roles: Roles, assets: Assets, job: Job) -> Ints:
    """The position of each row's asset, or -1."""
    if not roles.asset and len(assets.names) == 1:
        return np.zeros(table.rows.size, dtype=np.int64)
    key = table.find(roles.asset_of_replacements) if roles.asset_of_replacements else None
    if key is None:
        raise Question(
            f"No column of the list of replacements ({listed(table.names, 5)}) holds the log's assets "
            f"({listed(assets.names, 3)}). Choose the column of the log that has the same ids.",
            "asset",
            "replacements",
        )
    positions = positions_in(assets.names, key.texts)
    if strangers := sorted(text for text, position in zip(key.texts, positions, strict=True) if position < 0):
        job.leave_out(table.rows[positions[key.codes] < 0], "A replacement of an asset that is not in the log")
        job.note(
            f"Left out the replacements of {counted(len(strangers), 'asset')} that the "
            f"{'filtered log' if job.options.where else 'log'} does not have: {listed(strangers, 20)}."
        )
    return positions[key.codes]


def _coincide(
    records: Records, in_log: Column | None, owners: Ints, times: Floats, in_table: Column | None, counts: Bools
) -> Bools:
    """Marks the replacements of the same asset and component as a failure, on the same day."""
    moments = np.nan_to_num(np.concatenate([records.times, times]))
    parts = np.zeros(moments.size, dtype=np.int64)
    if in_log and in_table:
        both = Column.end_to_end("", [in_log, in_table])
        parts, counts = both.rewritten([words.key(text) for text in both.texts]).codes, np.ones_like(counts)
    assets = np.concatenate([records.asset_index, owners]) + 1
    numbers = distinct_rows(assets, moments // DAY if records.clock.dated else moments, parts)[0]
    return np.isin(numbers[counts.size :], numbers[: counts.size][counts])
