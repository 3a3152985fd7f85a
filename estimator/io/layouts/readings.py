"""Outcomes that are measurements or grades: their values, and the scale on which they pass or fail."""

from dataclasses import replace

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.text import counted
from estimator.data.readings import Scale
from estimator.io.cells import words
from estimator.io.cells.codes import given_meanings, sum_up
from estimator.io.cells.numbers import is_number, is_numeric, measurements_in, name_and_unit, typed_number
from estimator.io.findings import Job, Question, listed, quoted, within
from estimator.io.layouts.assets import Assets
from estimator.io.layouts.intervals import Intervals
from estimator.io.layouts.outcomes import check_placeholders, merge_visits
from estimator.io.layouts.records import AssetRows, refuse_or_skip
from estimator.io.roles import GRADES, MEASUREMENT
from estimator.io.table import Column

_LIMITS = ("fails_above", "fails_below")
#: Fewer pairs of visits say too little on whether readings build on each other.
_ENOUGH_STEPS = 20


def read_values(records: AssetRows, job: Job) -> tuple[Scale, Floats, Floats]:
    """The scale, each row's reading on it or NaN, and its side: -1 after "<", 1 after ">", or else 0."""
    column = records.table.column(records.roles.outcome, "outcome")
    if sum(map(bool, (job.options.limits, job.options.grades, job.options.kind))) > 1:
        raise Question("Give only one of a limit, the grades and the kind of outcome.", *_LIMITS, "grades", "kind")
    scale, values, sides = (_grades if records.roles.kind == GRADES else _measurements)(column, records, job)
    known, fails = values[~np.isnan(values)], scale.failure_text
    sum_up(column, f"a unit has failed if it is {fails}", job)
    if not known.size:
        raise Question("No row has a reading. Choose another outcome.", "outcome")
    span = f"They run from {scale.text(known.min())} to {scale.text(known.max())}"
    if scale.is_beyond(known).all():
        remedy = ("the order of the grades", "grades") if scale.grades else ("the limit and its side", *_LIMITS)
        job.refuse(f"Every reading is {fails}, so no unit is seen working. {span}. Check {remedy[0]}.", *remedy[1:])
    if not scale.is_beyond(known).any():
        job.note(f"No reading is {fails}. {span}, so any life rests on how they drift, and on no failure.")
    return scale, values, sides


def _measurements(column: Column, records: AssetRows, job: Job) -> tuple[Scale, Floats, Floats]:
    numbers, sides, unread, typed_unit = measurements_in(column, job)
    check_placeholders(column, np.where(sides == 0, numbers, np.nan), job, if_real="failed_values")  # ">999" is real.
    values, sides, where = numbers[column.codes], sides[column.codes], within(column.name)
    name, unit = name_and_unit(column.name)
    rule = f"a reading must be a number in {typed_unit}" if typed_unit else "a reading must be a number"
    refuse_or_skip(unread[column.codes], column, records.table.rows, rule, job, role="outcome")
    below, above, known = job.options.fails_below, job.options.fails_above, values[~np.isnan(values)]
    if not job.options.limits:
        above = known.max(initial=0) + 1  # The import goes on with a limit that nothing passes, to show the paths.
    if not job.options.limits and known.size:
        job.refuse(
            f"The numbers{where} run from {known.min():,.6g} to {known.max():,.6g}, and may be measurements. "
            "Above or below what limit has a unit failed? If they are counts of failures or a meter, set the kind.",
            *(*_LIMITS, "kind", "outcome"),
        )
    scale = Scale(below, above, name=name, unit=typed_unit or unit)
    values = _settle_zeros(values, scale, records, job)
    settled = scale.settle_bounds(values, sides)
    if (is_open := np.isnan(settled) & ~np.isnan(values)).any():
        rows, example = counted(int(is_open.sum()), "reading"), quoted(min(column.take(is_open).texts))
        job.note(f"For {rows} such as {example}, the value was left out, since the limit lies within its range.")
    return scale, settled, sides


def _settle_zeros(values: Floats, scale: Scale, records: AssetRows, job: Job) -> Floats:
    """An index of exactly 0 often means "not rated". That is the guess if few other readings come near it."""
    is_zero, positive = values == 0, values[values > 0]
    if not is_zero.any() or not positive.size or (values < 0).any() or "0" in given_meanings(job.options):
        return values
    is_apart, would_fail = np.quantile(positive, 0.02) > np.median(positive) / 3, scale.lowest > 0
    index = records.asset_index[~np.isnan(values)]
    drops = (np.diff(is_zero[~np.isnan(values)] * 1) > 0) & (np.diff(index) == 0)
    if not job.options.limits or not (would_fail or (is_apart and drops.any())):
        return values
    job.ask(
        f"Exactly 0 stands for {counted(int(is_zero.sum()), 'reading')}, and was taken as "
        f"{'not rated' if is_apart else 'real'}. Does 0 mean that the unit was not rated, or is it a real reading?",
        unobserved_values="0",
        **{"failed_values" if would_fail else "clean_values": "0"},
    )
    return np.where(is_zero & is_apart, np.nan, values)


def _grades(column: Column, records: AssetRows, job: Job) -> tuple[Scale, Floats, Floats]:
    options, given = job.options, given_meanings(job.options)
    positions = {words.key(grade): float(position) for position, grade in enumerate(options.grades)}
    silent = {"", *words.MISSING, *(code for code, meaning in given.items() if meaning == "unobserved")}
    job.codes = {text: None for text in column.texts if words.key(text) not in silent - positions.keys()}
    if not options.grades:
        raise Question("Which values are grades, and in what order, best first?", "grades")
    if strays := sorted(text for text in job.codes if words.key(text) not in positions):
        fault = f"The grades lack {listed(strays)}{within(column.name)}."
        raise Question(
            f"{fault} Add what is a grade, and say that the rest is unobserved.", "grades", "unobserved_values"
        )
    if not options.failed_values:
        job.refuse("Which is the first grade that counts as failed? All worse ones do too.", "failed_values")
    spelling = {words.key(grade): grade for grade in options.grades}
    failed = [spelling.get(words.key(text), text) for text in options.failed_values or options.grades[-1:]]
    scale = replace(Scale.of_arguments(None, None, options.grades, failed), name=column.name)
    values = np.array([positions.get(words.key(text), np.nan) for text in column.texts])[column.codes]
    steps = np.diff(values[~np.isnan(values)])[np.diff(records.asset_index[~np.isnan(values)]) == 0]
    if (steps < 0).sum() > 2 * (steps > 0).sum() + 3:
        job.note("In this order, the grades improve far more often than they worsen. Are they best first?", "grades")
    return scale, values, np.zeros(values.size)


def visits_of(records: AssetRows, scale: Scale, values: Floats, sides: Floats, job: Job) -> Intervals:
    """Each visit with its worst reading, as the interval from the asset's visit before. A first one has no length."""
    left = _as_left(records, job)
    if job.options.as_left and records.table.find(job.options.as_left):
        # A new instrument is only set, and so its first row has no reading as found.
        values = np.where(np.isnan(values) & (np.diff(records.asset_index, prepend=-1) != 0), left, values)
        if (is_lost := np.isnan(values) & ~np.isnan(left)).any():
            job.note(
                f"Left out {counted(int(is_lost.sum()), 'adjustment')} without a reading as found, such as that in row "
                f"{records.table.rows[is_lost].min():,}. Enter each in the row of the calibration that it followed."
            )
    job.leave_out(records.table.rows[np.isnan(values)], "No reading")
    start, end = records.clock.bounds(job.options)
    # An end that is given as a day runs to the next midnight, and a reading dated the next day lies beyond it.
    is_outside = (records.times < start) | (records.times > end) | ((records.times == end) & records.clock.dated)
    job.leave_out(
        records.table.rows[is_outside & ~np.isnan(values)], "Outside the start and the end", is_asked_for=True
    )
    if not (keep := ~np.isnan(values) & ~is_outside).any():
        raise Question("No reading lies between the start and the end. Change one of them.", "start", "end")
    if not keep.all():
        records, values, sides, left = records.take(keep), values[keep], sides[keep], left[keep]
    visits, first = merge_visits(records, values, None, None, MEASUREMENT, job)
    worst = adjusted = first
    if first.size < values.size:  # Of a visit's rows, the worst reading counts, and the last adjustment.
        visit = np.repeat(np.arange(first.size), np.diff(first, append=values.size))
        worst = np.lexsort((scale.margins(values), visit))[first]
        adjusted = np.lexsort((-records.table.rows, np.isnan(left), visit))[first]
    starts = np.where(np.diff(visits.asset_index, prepend=-1) == 0, np.roll(visits.ends, 1), visits.ends)
    bounds, as_left = sides[worst] if sides.any() else None, left[adjusted] if job.options.as_left else None
    visits = replace(visits, starts=starts, outcomes=values[worst], sides=bounds, as_left=as_left)
    if job.options.as_left is None and not scale.grades:
        _ask_about_adjustments(records, visits, scale, job)
    return visits


def _as_left(records: AssetRows, job: Job) -> Floats:
    """What each row's unit read after its adjustment, or NaN."""
    answer, table = job.options.as_left, records.table
    if not answer:
        return np.broadcast_to(np.nan, table.rows.size)
    if not table.find(answer) and is_number(answer):
        job.summary["As left"] = f"every visit resets the unit to {answer}"
        return np.full(table.rows.size, typed_number(answer))
    column = table.column(answer, "as_left")
    if column.name == records.roles.outcome:
        raise Question("The outcome is the reading as found. Choose another column for the one as left.", "as_left")
    numbers, _, unread, _ = measurements_in(column, job)
    rule = "a reading as left must be a number"
    refuse_or_skip(unread[column.codes], column, table.rows, rule, job, role="as_left", only_cell=True)
    job.summary["As left"] = f"{quoted(column.name)}: a blank means that the unit was not adjusted"
    return numbers[column.codes]


def _ask_about_adjustments(records: AssetRows, visits: Intervals, scale: Scale, job: Job) -> None:
    """Offer a column of readings as left, or ask if the readings look as though each visit resets them."""
    columns = (records.table.column(name, "as_left") for name in records.free if name in words.AS_LEFT)
    consequence = "Unless that is said, the failures and the drift between visits are understated."
    if column := next(filter(is_numeric, columns), None):
        sentence = f"The column {quoted(column.name.lower())} seems to hold the readings after each adjustment."
        sentence += " Choose it, or no column if nothing was adjusted."
        # Without any word on what renews a unit, one that was out of tolerance would count as staying so.
        is_told = job.options.replaced or job.options.replacements or job.options.repair
        (job.ask if is_told else job.refuse)(f"{sentence} {consequence}", as_left=column.name)
        job.suggested["as_left"] = column.name
    elif _look_reset(visits, scale):
        job.ask(
            "The readings do not build on each other, as if each unit were adjusted at every visit. If it is, give "
            f"the value that it is reset to, or the column of readings as left. {consequence}",
            "as_left",
        )


def _look_reset(visits: Intervals, scale: Scale) -> bool:
    """Whether units pass their limit, and yet are hardly further from a reading two visits later than one later.

    The mean square of the change over two visits is twice that over one for a random walk, and four times for steady
    wear. If every visit starts afresh, the two are equal.
    """
    index, values = visits.asset_index, visits.outcomes
    one, two = ((values[lag:] - values[:-lag])[index[lag:] == index[:-lag]] for lag in (1, 2))
    recoveries = scale.is_beyond(values[:-1]) & ~scale.is_beyond(values[1:]) & (np.diff(index) == 0)
    if two.size < _ENOUGH_STEPS or recoveries.sum() < 2:
        return False
    # Wear that is renewed now and then also forgets, but nearly all of its steps go one way.
    goes_both_ways = abs(np.sign(one).mean()) < 0.25
    return bool(goes_both_ways and np.mean(two**2) < 1.4 * np.mean(one**2))


def without_copies(assets: Assets, records: AssetRows, values: Floats) -> Assets:
    """The assets without facts such as a "current index", which repeat the last reading and so would explain it."""
    lasts = np.zeros(len(assets.names), dtype=np.int64)
    lasts[records.asset_index[~np.isnan(values)]] = np.flatnonzero(~np.isnan(values))
    latest = list(map(words.key, records.table.column(records.roles.outcome, "outcome").cells(lasts)))
    facts = (c for c in assets.facts.columns if np.mean(np.equal(list(map(words.key, c.cells())), latest)) <= 0.7)
    return replace(assets, facts=replace(assets.facts, columns=tuple(facts)))
