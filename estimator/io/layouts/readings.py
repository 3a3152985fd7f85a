"""Outcomes that are measurements or grades: their values, and the scale on which they pass or fail."""

from dataclasses import replace

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.text import counted
from estimator.data.readings import Scale
from estimator.io.cells import words
from estimator.io.cells.codes import given_meanings, sum_up
from estimator.io.cells.numbers import measurements_in, name_and_unit
from estimator.io.findings import Job, Question, listed, quoted, within
from estimator.io.layouts.assets import Assets
from estimator.io.layouts.intervals import Intervals
from estimator.io.layouts.records import Records, refuse_or_skip
from estimator.io.layouts.roles import GRADES, MEASUREMENT
from estimator.io.layouts.visits import merge_visits
from estimator.io.table import Column

_LIMITS = ("fails_above", "fails_below")


def read_values(records: Records, job: Job) -> tuple[Scale, Floats]:
    """The scale, and each row's reading on it. NaN is not read."""
    column = records.table.column(records.roles.outcome, "outcome")
    if sum(map(bool, (job.options.limits, job.options.grades, job.options.kind))) > 1:
        raise Question("Give only one of a limit, the grades and the kind of outcome.", *_LIMITS, "grades", "kind")
    scale, values = (_grades if records.roles.kind == GRADES else _measurements)(column, records, job)
    known, fails = values[~np.isnan(values)], scale.failure_text
    sum_up(column, f"a unit has failed if it is {fails}", job)
    if not known.size:
        raise Question("No row has a reading. Choose another outcome.", "outcome")
    span = f"They run from {scale.text(known.min())} to {scale.text(known.max())}"
    if scale.is_beyond(known).all():
        remedy = ("the order of the grades", "grades") if scale.grades else ("the limit and its side", *_LIMITS)
        raise Question(f"Every reading is {fails}, so no unit is seen working. {span}. Check {remedy[0]}.", *remedy[1:])
    if not scale.is_beyond(known).any():
        job.note(f"No reading is {fails}. {span}, so any life rests on how they drift, and on no failure.")
    job.leave_out(records.table.rows[np.isnan(values)], "No reading")
    return scale, values


def _measurements(column: Column, records: Records, job: Job) -> tuple[Scale, Floats]:
    numbers, sides, unread, typed_unit = measurements_in(column, job)
    values, sides, where = numbers[column.codes], sides[column.codes], within(column.name)
    name, unit = name_and_unit(column.name)
    rule = f"a reading must be a number in {typed_unit}" if typed_unit else "a reading must be a number"
    refuse_or_skip(unread[column.codes], column, records.table.rows, rule, job, role="outcome")
    job.values = values[~np.isnan(values)]
    if not job.options.limits and job.values.size:
        raise Question(
            f"The numbers{where} run from {job.values.min():,.6g} to {job.values.max():,.6g}, and may be measurements. "
            "Above or below what limit has a unit failed? If they are counts of failures or a meter, set the kind.",
            *(*_LIMITS, "kind", "outcome"),
        )
    scale = Scale(job.options.fails_below, job.options.fails_above, name=name, unit=typed_unit or unit)
    values = _settle_zeros(values, scale, records, job)
    # "<10" may lie on either side of a limit of 5, and lies below a limit of 10.
    is_open = np.any([sides * (limit - values) > 0 for limit in scale.limits], axis=0)
    values = np.where(np.isin(values, scale.limits), np.nextafter(values, values + sides), values)
    for rows, fate in (
        (is_open, "left out, since the limit lies within its range"),
        (sides * ~is_open, "taken at its bound"),
    ):
        if n_rows := int(np.count_nonzero(rows)):
            example = quoted(min(column.take(rows != 0).texts))
            job.note(f"For {counted(n_rows, 'reading')} such as {example}, the value was {fate}.")
    return scale, np.where(is_open, np.nan, values)


def _settle_zeros(values: Floats, scale: Scale, records: Records, job: Job) -> Floats:
    """An index of exactly 0 often means "not rated". That is the guess if few other readings come near it."""
    is_zero, positive = values == 0, values[values > 0]
    if not is_zero.any() or not positive.size or (values < 0).any() or "0" in given_meanings(job.options):
        return values
    is_apart, would_fail = np.quantile(positive, 0.02) > np.median(positive) / 3, scale.lowest > 0
    index = records.asset_index[~np.isnan(values)]
    drops = (np.diff(is_zero[~np.isnan(values)] * 1) > 0) & (np.diff(index) == 0)
    if not (would_fail or (is_apart and drops.any())):
        return values
    job.ask(
        f"Exactly 0 stands for {counted(int(is_zero.sum()), 'reading')}, and was taken as "
        f"{'not rated' if is_apart else 'real'}. Does 0 mean that the unit was not rated, or is it a real reading?",
        unobserved_values="0",
        **{"failed_values" if would_fail else "clean_values": "0"},
    )
    return np.where(is_zero & is_apart, np.nan, values)


def _grades(column: Column, records: Records, job: Job) -> tuple[Scale, Floats]:
    options, given = job.options, given_meanings(job.options)
    positions = {words.key(grade): float(position) for position, grade in enumerate(options.grades)}
    silent = {"", *words.MISSING, *(code for code, meaning in given.items() if meaning == "unobserved")}
    job.codes = {text: None for text in column.texts if words.key(text) not in silent - positions.keys()}
    if strays := sorted(text for text in job.codes if words.key(text) not in positions):
        fault = f"The grades lack {listed(strays)}{within(column.name)}."
        raise Question(
            f"{fault} Add what is a grade, and say that the rest is unobserved.", "grades", "unobserved_values"
        )
    if not options.failed_values:
        raise Question("Which is the first grade that counts as failed? All worse ones do too.", "failed_values")
    spelling = {words.key(grade): grade for grade in options.grades}
    failed = [spelling.get(words.key(text), text) for text in options.failed_values]
    scale = replace(Scale.of_arguments(None, None, options.grades, failed), name=column.name)
    values = np.array([positions.get(words.key(text), np.nan) for text in column.texts])[column.codes]
    steps = np.diff(values[~np.isnan(values)])[np.diff(records.asset_index[~np.isnan(values)]) == 0]
    if (steps < 0).sum() > 2 * (steps > 0).sum() + 3:
        job.note("In this order, the grades improve far more often than they worsen. Are they best first?", "grades")
    return scale, values


def visits_of(records: Records, scale: Scale, values: Floats, job: Job) -> Intervals:
    """Each visit with its worst reading, as the interval from the asset's visit before. A first one has no length."""
    start, end = records.clock.bounds(job.options)
    # An end that is given as a day runs to the next midnight, and a reading dated the next day lies beyond it.
    is_outside = (records.times < start) | (records.times > end) | ((records.times == end) & records.clock.dated)
    job.leave_out(records.table.rows[is_outside & ~np.isnan(values)], "Outside the start and the end")
    if not (keep := ~np.isnan(values) & ~is_outside).any():
        raise Question("No reading lies between the start and the end. Change one of them.", "start", "end")
    values = values[keep]
    worst_last = np.argsort(-scale.margins(values))
    visits = merge_visits(records.take(keep), np.argsort(worst_last).astype(float), None, None, MEASUREMENT, job)
    starts = np.where(np.diff(visits.asset_index, prepend=-1) == 0, np.roll(visits.ends, 1), visits.ends)
    return replace(visits, starts=starts, outcomes=values[worst_last[visits.outcomes.astype(int)]])


def without_copies(assets: Assets, records: Records, values: Floats) -> Assets:
    """The assets without facts such as a "current index", which repeat the last reading and so would explain it."""
    lasts = np.zeros(len(assets.names), dtype=np.int64)
    lasts[records.asset_index[~np.isnan(values)]] = np.flatnonzero(~np.isnan(values))
    latest = list(map(words.key, records.table.column(records.roles.outcome, "outcome").cells(lasts)))
    facts = (c for c in assets.facts.columns if np.mean(np.equal(list(map(words.key, c.cells())), latest)) <= 0.7)
    return replace(assets, facts=replace(assets.facts, columns=tuple(facts)))
