"""Visits to intervals: which span of time each outcome speaks for."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.errors import LogError
from estimator._util.text import counted
from estimator._util.units import SECONDS
from estimator.io.cells.dates import DAY, month_numbers, month_starts
from estimator.io.cells.times import Clock
from estimator.io.findings import Job, Question
from estimator.io.layouts.records import AssetRows

#: A gap longer than this many usual intervals has at least one inspection missing.
_LATE = 1.5
#: Up to three inspections in a row may be skipped. A longer gap is taken for time in which nobody watched.
_BREAK = 4.5
#: This many long gaps in a row are a slower schedule, not breaks.
_SLOWER_SCHEDULE = 3
_MONTH = SECONDS["months"]


@dataclass(frozen=True)
class Intervals:
    """Observed spans on the axis of a :class:`Clock`, sorted by asset and then by time."""

    asset_index: Ints
    starts: Floats
    ends: Floats
    #: The failures in each, or the reading at its end. NaN is no outcome.
    outcomes: Floats
    #: The row of the file that each interval comes from, or 0.
    rows: Ints
    #: The mode of each failure, in a tuple for each interval, if the log has several.
    modes: np.ndarray | None = None
    #: For measurements: -1 where the reading is "<", 1 where it is ">", and what the unit read after its adjustment.
    sides: Floats | None = None
    as_left: Floats | None = None

    def take(self, keep: Bools) -> "Intervals":
        """Some of the intervals."""
        return replace(self, **{name: values[keep] for name, values in vars(self).items() if values is not None})


def intervals_of(visits: Intervals, records: AssetRows, kind: str, job: Job) -> Intervals:
    """The intervals of an inspection log."""
    clock = records.clock
    start, end = clock.bounds(job.options)
    if clock.names_weeks:
        start -= DAY  # A week's interval runs from Sunday to Sunday, and the week that begins on Monday is meant.
    visits = replace(visits, ends=clock.period_ends(visits.ends))
    if np.isnan(visits.outcomes).all():
        raise Question(
            "No row has an outcome. Choose another, or say what its values mean.", "outcome", "unobserved_values"
        )
    if not np.isnan(visits.starts).any() and kind != "meter":
        starts, counts = _given_starts(visits, records, job), visits.outcomes
    else:
        usual = _usual_intervals(visits, clock, kind, start, job)
        # A month that is missing from a monthly report is missing; the next month's figure does not include it.
        is_report = clock.period_months > 0 and np.median(usual) < _LATE * clock.period_months * _MONTH
        rule = job.options.gaps or ("unobserved" if (is_report or records.rows_missing) and kind != "meter" else None)
        if rule == "skipped" or kind == "meter":
            _tell_of_blanks(visits, "The next inspection covers its time", job)
            visits = visits.take(~np.isnan(visits.outcomes))
        gaps = np.where(np.diff(visits.asset_index, prepend=-1) == 0, np.diff(visits.ends, prepend=0), np.nan)
        usual = usual[visits.asset_index]
        breaks = _breaks(gaps, usual, rule, kind, clock, job)
        _tell_of_gaps(visits, gaps, usual, breaks, records, kind, job)
        if kind == "meter":
            starts, counts = np.roll(visits.ends, 1), _rises(visits, gaps, breaks, records, job)
        else:
            starts, counts = _starts(visits, gaps, usual, breaks, clock, start, job), visits.outcomes
    if kind != "meter":
        _tell_of_blanks(visits, "That time is unobserved, unless the next inspection covers it", job, gaps="skipped")
    inside = _inside(starts, visits.ends, start, end, clock)
    known = ~np.isnan(counts)
    job.leave_out(visits.rows[known & ~inside], "Outside the start and the end", is_asked_for=True)
    keep = known & inside
    if not keep.any():
        raise LogError(
            "No interval is left: check the start and the end."
            if known.any()
            else "No interval is left: a meter needs two readings of one asset, the second no lower than the first."
        )
    if (known & ~inside).any():
        job.note(f"Left out {counted(int((known & ~inside).sum()), 'interval')} outside the start and the end.")
    return replace(visits, starts=starts, outcomes=counts).take(keep)


def _inside(starts: Floats, ends: Floats, start: float, end: float, clock: Clock) -> Bools:
    slack = 1e-9 * np.abs(ends - starts)
    # An end given as a day runs to the next midnight, and an inspection dated the next day lies beyond it.
    is_next_day = clock.dated and not clock.period_months and end % DAY == 0
    return ~((starts < start - slack) | (ends >= end if is_next_day else ends > end + slack))


def _given_starts(visits: Intervals, records: AssetRows, job: Job) -> Floats:
    starts, ends = visits.starts, visits.ends
    follows = np.diff(visits.asset_index) == 0
    if records.clock.dated and follows.any() and np.median((starts[1:] - ends[:-1])[follows]) == DAY:
        starts = starts - DAY  # Both days are included, as in "1 to 7 May" and "8 to 14 May".
    wrong = (starts >= ends) | np.r_[False, follows & (starts[1:] < ends[:-1])]
    if wrong.any():
        raise Question(
            f"The span in row {visits.rows[wrong].min():,} is empty or overlaps the one before it. Correct it, or "
            f"choose no column for the start of each span. If each row is one unit's life, say so.",
            "time_from",
            layout="lives",
        )
    job.summary["Start"] = "each row gives its own span; time between spans is unobserved"
    return starts


def _usual_intervals(visits: Intervals, clock: Clock, kind: str, start: float, job: Job) -> Floats:
    """For each asset, the usual time between its inspections."""
    within = np.diff(visits.asset_index) == 0
    gaps, owners = np.diff(visits.ends)[within], visits.asset_index[1:][within]
    usual = np.empty(visits.asset_index[-1] + 1)
    if job.options.interval:
        usual[:] = job.options.interval * clock.scale
    elif gaps.size:
        usual[:] = np.quantile(gaps, 0.5, method="lower")
        if np.ptp(gaps) > 0:
            # An asset has a schedule of its own if most of its gaps agree on one.
            own = pd.Series(gaps).groupby(owners).transform("median").to_numpy()
            agree = np.bincount(owners, np.abs(gaps - own) <= 0.2 * own)
            has_own = ((agree >= 3) & (agree > np.bincount(owners) / 2))[owners]
            usual[owners[has_own]] = own[has_own]
    elif clock.period_months:
        usual[:] = clock.period_months * _MONTH
    elif kind == "meter" or visits.ends.max() > start:
        usual[:] = np.ptp(visits.ends) + abs(visits.ends.max() - np.nan_to_num(start)) + 1
        return usual
    else:
        raise Question(
            "No asset was inspected twice, so the file does not show how long an interval is. Give the "
            "interval or the start, or choose another asset.",
            "interval",
            "start",
            "asset",
        )
    spread = f" (from {clock.show_length(gaps.min())} to {clock.show_length(gaps.max())})" if gaps.size else ""
    is_even = not gaps.size or np.ptp(gaps) <= 1e-6 * gaps.max()
    typical = float(np.median(usual))
    is_calendar = clock.dated and _keeps_to_calendar(visits.ends, np.r_[True, ~within], usual, clock)
    length = counted(round(typical / _MONTH), "month") if is_calendar else clock.show_length(typical)
    job.summary["Interval"] = length + ("" if is_even else spread)
    return usual


def _tell_of_blanks(visits: Intervals, consequence: str, job: Job, **suggested: str) -> None:
    blank = np.isnan(visits.outcomes)
    if blank.any():
        job.leave_out(visits.rows[blank], "An inspection without an outcome")
        job.note(f"No outcome for {counted(int(blank.sum()), 'inspection')}. {consequence}.", **suggested)


def _breaks(gaps: Floats, usual: Floats, rule: str | None, kind: str, clock: Clock, job: Job) -> Bools:
    """Marks the visits that follow unobserved time. Only the times decide, never the outcomes."""
    if job.options.max_gap:
        job.summary["Gaps"] = f"unobserved if longer than {clock.show_length(job.options.max_gap * clock.scale)}"
        return gaps > job.options.max_gap * clock.scale * (1 + 1e-9)
    if rule == "unobserved":
        job.summary["Gaps"] = f"unobserved if longer than {_LATE} usual intervals"
        return gaps > _LATE * usual
    if rule == "skipped" or kind == "meter" or np.isnan(gaps).all():
        job.summary["Gaps"] = "covered by the next inspection, however long"
        return np.zeros(gaps.size, dtype=bool)
    # The upper quartile keeps the ordinary long gaps of an irregular log from counting as breaks.
    is_even = job.options.interval or not (gaps > usual).any()
    spread = 1 if is_even else max(1, np.quantile((gaps / usual)[~np.isnan(gaps)], 0.75, method="lower"))
    longest = clock.show_length(_BREAK * spread * float(np.median(usual)))
    job.summary["Gaps"] = f"covered by the next inspection up to {longest}; unobserved if longer"
    long = gaps > _BREAK * spread * usual
    run = np.cumsum(~long)
    similar = long & np.roll(long, 1) & (np.abs(gaps - np.roll(gaps, 1)) <= 0.5 * gaps)
    return long & (np.bincount(run, similar)[run] < _SLOWER_SCHEDULE - 1)


def _tell_of_gaps(
    visits: Intervals, gaps: Floats, usual: Floats, breaks: Bools, records: AssetRows, kind: str, job: Job
) -> None:
    show = records.clock.show_length
    skipped = (gaps > _LATE * usual) & ~breaks
    if skipped.any():
        job.note(
            f"Treated {counted(int(skipped.sum()), 'long gap')}, of up to {show(gaps[skipped].max())}, as skipped "
            "inspections: the next one covers the whole gap. If failures then would have gone unnoticed, set "
            f"gaps to unobserved.",
            gaps="unobserved",
        )
    if breaks.any():
        i = int(np.where(breaks, gaps, 0).argmax())
        after = "" if kind == "meter" else " The inspection after a gap covers one usual interval."
        job.note(
            f"Treated {counted(int(breaks.sum()), 'long gap')} as unobserved time, not as clean (longest: "
            f"{show(gaps[i])}, ending {records.place(visits.asset_index[i], visits.ends[i])}).{after} "
            f"If it covers the whole gap, set gaps to skipped.",
            gaps="skipped",
        )


def _rises(visits: Intervals, gaps: Floats, breaks: Bools, records: AssetRows, job: Job) -> Floats:
    """1 where the meter rose, 0 where it stood still, NaN at a baseline, after a break and where it fell."""
    change = np.diff(visits.outcomes, prepend=0)
    change[np.abs(change) <= 1e-12 * visits.outcomes] = 0
    fell = (change < 0) & ~np.isnan(gaps)
    job.summary["Start"] = "each asset's first reading is only its baseline"
    job.leave_out(visits.rows[fell], "The meter fell, so the interval before it is unobserved")
    if fell.any():
        i = int(fell.argmax())
        job.note(
            f"The meter falls {counted(int(fell.sum()), 'time')} (first "
            f"{records.place(visits.asset_index[i], visits.ends[i])}). Those intervals are unobserved. A meter that "
            "is reset or corrected can hide failures."
        )
    return np.where(np.isnan(gaps) | fell | breaks, np.nan, change > 0)


def _starts(
    visits: Intervals, gaps: Floats, usual: Floats, breaks: Bools, clock: Clock, start: float, job: Job
) -> Floats:
    """Each interval begins at the visit before it, or one usual interval back if there was none to count from."""
    times, first = visits.ends, np.isnan(gaps)
    previous = np.roll(times, 1)
    opens = first | breaks
    starts = previous.copy()
    starts[opens] = times[opens] - usual[opens]
    if clock.dated and _keeps_to_calendar(times, first, usual, clock):
        starts[opens] = _months_before(times[opens], np.round(usual[opens] / _MONTH).astype(np.int64))
    starts[breaks] = np.maximum(starts, previous)[breaks]
    job.summary["Start"] = "each asset's first outcome covers one usual interval before its row"
    if not np.isnan(start):
        # An asset that first appears long after the others has joined later. Its own hours, though, run from the start.
        from_start = first & (times > start)
        if clock.dated:
            from_start &= times <= max(times.min(), start) + _LATE * usual
        starts[from_start] = start
        job.summary["Start"] = clock.show(start)
    elif not clock.dated and not np.allclose(gaps[~first], usual[~first]):
        starts[first & (times > 0) & (starts < 0)] = 0  # On an uneven log, nothing suggests use before hour 0.
    return starts


def _keeps_to_calendar(times: Floats, first: Bools, usual: Floats, clock: Clock) -> bool:
    """Whether the rounds fall on one day of the month, so that an interval is a number of months and not of days."""
    months = usual / _MONTH
    if not ((months > 0.9) & (months < 1200) & (np.abs(months - np.round(months)) < 0.1)).all():
        return False
    if clock.period_months:
        return True
    numbers = month_numbers(times)
    day, to_go = (times - month_starts(numbers)) // DAY, (month_starts(numbers + 1) - times - 1) // DAY
    same_day = (day == np.roll(day, 1)) | ((to_go == 0) & (np.roll(to_go, 1) == 0))
    return not first.all() and bool(same_day[~first].mean() > 0.6)


def _months_before(times: Floats, months: Ints) -> Floats:
    numbers = month_numbers(times)
    day, time_of_day = np.divmod(times - month_starts(numbers), DAY)
    last_day, last_day_then = ((month_starts(n + 1) - month_starts(n)) / DAY - 1 for n in (numbers, numbers - months))
    day = np.where(day == last_day, last_day_then, np.minimum(day, last_day_then))
    return month_starts(numbers - months) + day * DAY + time_of_day
