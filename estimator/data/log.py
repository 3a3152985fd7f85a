"""The inspection log: validated once, immutable, and the only input of every method."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Bools, Floats, Ints, KeepsArraysReadOnly, read_only, search_within
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator._util.units import SECONDS
from estimator.data import inputs
from estimator.data.consistency import ROUNDING, require_consistent
from estimator.data.failure_modes import Modes
from estimator.data.inputs import Kind
from estimator.data.maintenance import Maintenance
from estimator.data.readings import Readings, Scale, fields_of_log
from estimator.data.repair_policies import NEVER


@dataclass(frozen=True, eq=False, repr=False)
class InspectionLog(KeepsArraysReadOnly):
    """What a series of inspections saw, as one entry per observed interval.

    Intervals are sorted by asset, then by time. Time between two intervals of one asset is unobserved.
    Use :meth:`from_indicators`, :meth:`from_counts`, :meth:`from_lives`, :meth:`from_readings` or ``read_log`` to
    make one.

    >>> log = InspectionLog.from_indicators([0, 1, 0, 0, 1], interval=7)
    >>> log.n_assets, log.n_intervals, log.n_failed
    (1, 5, 2)
    """

    starts: Floats
    ends: Floats
    #: Failures in each interval. In an indicator log, 1 stands for at least one.
    counts: Ints
    kind: Kind
    #: For each interval, the position of its asset in ``assets``.
    asset_index: Ints
    assets: tuple[str, ...]
    #: For each asset, a label to compare by, such as its site. Empty when there is none.
    groups: tuple[str, ...] = ()
    #: A plural such as "hours" or "days". Empty when unknown.
    time_unit: str = ""
    #: The date at time 0, in a dated log.
    origin: datetime | None = None
    #: What the reader did to the file that the user has to know. Every estimate repeats these.
    notes: tuple[str, ...] = ()
    upkeep: Maintenance = field(default_factory=Maintenance)
    #: One row per asset, with what is known of it: its site, model or duty. None when nothing is.
    attributes: pd.DataFrame | None = None
    #: The measurements or grades behind the outcomes. An interval has failed if it ends beyond their limit.
    readings: Readings | None = None
    #: The failure modes, if several values of the outcome counted as failures.
    modes: Modes | None = None

    def __post_init__(self) -> None:
        if self.kind not in ("indicator", "count"):
            raise LogError(f"kind must be 'indicator' or 'count', not {self.kind!r}.")
        columns = {
            "counts": inputs.checked_outcomes(self.counts, self.kind),
            "starts": inputs.finite_numbers(self.starts, "times"),
            "ends": inputs.finite_numbers(self.ends, "times"),
            "asset_index": np.array(self.asset_index, dtype=np.int64),
        }
        if len({values.shape for values in columns.values()}) > 1:
            raise LogError("starts, ends, counts and asset_index must have one entry per interval.")
        for name, values in columns.items():
            object.__setattr__(self, name, read_only(values))
        for name in ("assets", "groups", "notes"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        require_consistent(self)
        if self.attributes is not None:
            frame = inputs.attribute_frame(self.attributes, self.n_assets, "asset")
            object.__setattr__(self, "attributes", frame if frame.columns.size else None)

    @classmethod
    def from_indicators(
        cls,
        failed: ArrayLike,
        *,
        interval: float | None = None,
        times: ArrayLike | None = None,
        time_unit: str = "",
        repair: str | None = None,
        age: ArrayLike | None = None,
        replaced: ArrayLike | None = None,
    ) -> InspectionLog:
        """A log of yes/no outcomes.

        Parameters
        ----------
        failed : array_like
            1 where an inspection found at least one failure since the last, else 0. A table with one row per asset
            makes a fleet. A masked entry is unobserved.
        interval : float, optional
            The time between inspections. Give this or ``times``.
        times : array_like, optional
            The start of the record, then the time of each inspection.
        time_unit : str, optional
            A plural such as "days", for the results.
        repair : {"at-once", "when-found", "later", "never"}, optional
            What happens to a failed unit. Unless it is given, "at-once" is assumed, as in the paper.
        age : float or array_like, optional
            The time since installation when the record begins, for all assets or for each. None or NaN is unknown.
        replaced : array_like, optional
            Shaped like ``failed``: 1 where the unit was renewed by plan just after that inspection.

        Returns
        -------
        InspectionLog

        Examples
        --------
        >>> InspectionLog.from_indicators([0, 1, 0], times=[0, 7, 15, 21]).observed_time
        21.0
        >>> InspectionLog.from_indicators([0, 1, 1, 0], interval=365, repair="later", age=0).n_failures
        1
        """
        log = cls._on_one_schedule(failed, "indicator", interval, times, time_unit, age, replaced)
        return log if repair is None else log.with_upkeep(repair=repair)

    @classmethod
    def from_counts(
        cls,
        counts: ArrayLike,
        *,
        interval: float | None = None,
        times: ArrayLike | None = None,
        time_unit: str = "",
        age: ArrayLike | None = None,
        replaced: ArrayLike | None = None,
    ) -> InspectionLog:
        """A log of the number of failures in each interval, of units that are repaired at once.

        Parameters
        ----------
        counts : array_like
            The failures since the last inspection. A table with one row per asset makes a fleet.
        interval, times, time_unit, age, replaced
            As in :meth:`from_indicators`.

        Returns
        -------
        InspectionLog

        Examples
        --------
        >>> InspectionLog.from_counts([0, 2, 1], interval=7).n_failures
        3
        """
        return cls._on_one_schedule(counts, "count", interval, times, time_unit, age, replaced)

    @classmethod
    def _on_one_schedule(
        cls,
        outcomes: ArrayLike,
        kind: Kind,
        interval: float | None,
        times: ArrayLike | None,
        time_unit: str,
        age: ArrayLike | None,
        replaced: ArrayLike | None,
    ) -> InspectionLog:
        table, observed = inputs.outcome_table(outcomes)
        n_assets, n = table.shape
        counts = inputs.checked_outcomes(table.ravel(), kind)
        edges = inputs.inspection_times(n, interval, times)
        upkeep = Maintenance()
        if age is not None:
            upkeep = Maintenance(installed=edges[0] - inputs.checked_ages(age, n_assets), ages_stated=True)
        if replaced is not None:
            assets, inspections = np.nonzero(inputs.replacement_marks(replaced, table.shape))
            upkeep = replace(upkeep, replaced_assets=assets, replaced_times=edges[inspections + 1])
        starts, ends = np.tile(edges[:-1], n_assets), np.tile(edges[1:], n_assets)
        index = np.repeat(np.arange(n_assets), n)
        log = cls(starts, ends, counts, kind, index, _numbered(n_assets), time_unit=time_unit, upkeep=upkeep)
        return log if observed.all() else log.subset(observed.ravel())

    @classmethod
    def from_lives(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        attributes: pd.DataFrame | None = None,
        *,
        time_unit: str = "",
    ) -> InspectionLog:
        """A log of units that are never repaired, each of which failed at an age in (lower, upper].

        Parameters
        ----------
        lower : array_like
            The last age at which the unit was seen working. 0 or NaN for one found failed at its first inspection.
        upper : array_like
            The age at which it was found failed; equal to ``lower`` for an exact age; inf or NaN if it still works.
        counts : array_like, optional
            The number of units in each row. Each unit becomes an asset of the log.
        entry : array_like, optional
            The age at which observation began, if units that failed before it are missing from the table.
        attributes : DataFrame, optional
            One row for each row of the table.
        time_unit : str, optional
            A plural such as "hours", for the results.

        Returns
        -------
        InspectionLog

        Examples
        --------
        >>> log = InspectionLog.from_lives([0, 100, 250, 400], [100, 200, 250, None], counts=[1, 3, 1, 15])
        >>> log.n_assets, log.n_failures, log.repair
        (20, 5, 'never')
        """
        rows, entered, low, high = inputs.life_table(lower, upper, counts, entry)
        failed = np.isfinite(high)
        # Each unit has a clean interval up to its lower bound, a failed one after it, or both.
        used = np.flatnonzero(np.column_stack([(low > entered) | ~failed, failed]))
        index = used // 2
        if attributes is not None:
            attributes = inputs.attribute_frame(attributes, np.size(lower), "life").iloc[rows]
        return cls(
            np.column_stack([entered, low]).take(used),
            np.column_stack([low, high]).take(used),
            used - 2 * index,
            "indicator",
            index,
            _numbered(failed.size),
            time_unit=time_unit,
            upkeep=Maintenance(NEVER.name, np.zeros(failed.size)),
            attributes=attributes,
        )

    @classmethod
    def from_readings(
        cls,
        values: ArrayLike,
        times: ArrayLike,
        *,
        fails_above: float | None = None,
        fails_below: float | None = None,
        grades: Sequence[str] | None = None,
        failed_values: str | Sequence[str] | None = None,
        age: ArrayLike | None = None,
        time_unit: str = "",
        repair: str | None = None,
        replaced: ArrayLike | None = None,
        as_left: ArrayLike | None = None,
    ) -> InspectionLog:
        """A log of measurements or grades.

        Parameters
        ----------
        values : array_like
            One row per asset and one column per time. NaN or None is not read. A text such as "<0.5" or ">2000" is a
            bound. One that leaves open on which side of the limit the unit was counts as not read.
        times : array_like
            The time of each column, or a table shaped like ``values``.
        fails_above, fails_below : float, optional
            The limits of a measurement. Give one or both.
        grades : sequence of str, optional
            In place of a limit: the grades that ``values`` holds, best first.
        failed_values : str or sequence of str, optional
            The first grade that counts as failed. All worse ones do too.
        age : float or array_like, optional
            The time since installation at the first of the ``times``, for all assets or for each.
        time_unit, repair, replaced
            As in :meth:`from_indicators`. Unless ``repair`` is given, a unit stays failed until it reads well again.
        as_left : float or array_like, optional
            For calibrations: what the instrument read after each visit, as one number or shaped like ``values``, which
            are then the readings as found. NaN or None is not adjusted.

        Returns
        -------
        InspectionLog

        Examples
        --------
        >>> log = InspectionLog.from_readings([[0, 4, 11], [0, 3, None]], [0, 500, 1000], fails_above=10)
        >>> log.n_intervals, log.n_failed, log.readings.at_ends.tolist()
        (3, 1, [4.0, 11.0, 3.0])
        """
        scale = Scale.of_arguments(fails_below, fails_above, grades, failed_values)
        table, sides, when = inputs.reading_table(values, times, scale.grades)
        table = scale.settle_bounds(table, sides)
        if not (is_read := ~np.isnan(table)).any():
            raise LogError("Every reading is a bound that may lie on either side of the limit. Check the limit.")
        left = inputs.as_floats(as_left, "as-left values")
        if left.ndim and np.atleast_2d(left).shape != table.shape:
            raise LogError(f"Give as_left as one number, or in the readings' shape {table.shape}, not {left.shape}.")
        rows, asset_index = np.unique(np.nonzero(is_read)[0], return_inverse=True)
        upkeep = Maintenance() if repair is None else Maintenance(repair, repair_stated=True)
        if age is not None:
            installed = np.fmin.reduce(when, axis=1) - inputs.checked_ages(age, len(table))
            upkeep = replace(upkeep, installed=installed[rows], ages_stated=True)
        if replaced is not None:
            marks = inputs.replacement_marks(replaced, table.shape)[rows]
            upkeep = replace(upkeep, replaced_assets=np.nonzero(marks)[0], replaced_times=when[rows][marks])
        assets = tuple(f"{row + 1}" for row in rows)
        left = np.broadcast_to(left, table.shape)[is_read]
        fields = fields_of_log(scale, asset_index, when[is_read], table[is_read], upkeep, left, sides[is_read])
        return cls(**fields, assets=assets, time_unit=time_unit)

    @classmethod
    def from_fleet(cls, logs: Sequence[InspectionLog]) -> InspectionLog:
        """Several logs as one fleet, with the assets numbered from 1.

        Parameters
        ----------
        logs : sequence of InspectionLog
            Logs with the same kind of outcome, time unit and way of repair. If all are dated, they keep their dates.

        Returns
        -------
        InspectionLog
            With the maintenance, groups, attributes and notes of all.

        Examples
        --------
        >>> pump = InspectionLog.from_indicators([0, 1], interval=7)
        >>> InspectionLog.from_fleet([pump, pump]).n_assets
        2
        """
        inputs.require_type(logs, Iterable, "a list of InspectionLogs")
        for log in (logs := list(logs)):
            inputs.require_type(log, InspectionLog, "an InspectionLog for each part of the fleet")
        if len({(log.kind, log.time_unit) for log in logs}) != 1:
            raise LogError("A fleet needs at least one log, all with the same kind of outcome and the same time unit.")
        sizes, unit = [log.n_assets for log in logs], logs[0].time_unit
        origin, shifts = _shared_origin([log.origin for log in logs], unit)
        has_groups = any(log.groups for log in logs)
        offsets = np.cumsum([0, *sizes])
        placed = [
            log.attributes.set_axis(log.attributes.index + offset)
            for log, offset in zip(logs, offsets, strict=False)
            if log.attributes is not None
        ]
        return cls(
            np.concatenate([log.starts + shift for log, shift in zip(logs, shifts, strict=True)]),
            np.concatenate([log.ends + shift for log, shift in zip(logs, shifts, strict=True)]),
            np.concatenate([log.counts for log in logs]),
            logs[0].kind,
            np.concatenate([log.asset_index + offset for log, offset in zip(logs, offsets, strict=False)]),
            _numbered(offsets[-1]),
            tuple(name for log in logs for name in log.groups or ["(blank)"] * log.n_assets) if has_groups else (),
            unit,
            origin,
            tuple(dict.fromkeys(note for log in logs for note in log.notes)),
            Maintenance.joined([log.upkeep for log in logs], sizes, shifts),
            pd.concat(placed).reindex(range(offsets[-1])) if placed else None,
            Readings.joined([log.readings for log in logs]),
            Modes.joined([log.modes for log in logs], [log.n_intervals for log in logs]),
        )

    def subset(self, keep: Bools) -> InspectionLog:
        """A part of the log, with its maintenance and attributes.

        Parameters
        ----------
        keep : array of bool
            Marks the intervals to keep. The others become unobserved time.

        Returns
        -------
        InspectionLog

        Examples
        --------
        >>> log = InspectionLog.from_indicators([0, 1, 0, 0], interval=7, age=0)
        >>> log.subset(log.starts >= 14).age
        array([14.])
        """
        try:
            used, index = np.unique(self.asset_index[keep], return_inverse=True)
        except (IndexError, TypeError, ValueError) as error:
            raise LogError(f"Give keep as True or False for each of the {self.n_intervals:,} intervals.") from error
        return replace(
            self,
            starts=self.starts[keep],
            ends=self.ends[keep],
            counts=self.counts[keep],
            asset_index=index,
            assets=tuple(self.assets[i] for i in used),
            groups=tuple(self.groups[i] for i in used) if self.groups else (),
            upkeep=self.upkeep.of_assets(used),
            attributes=None if self.attributes is None else self.attributes.iloc[used],
            readings=self.readings.take(keep) if self.readings else None,
            modes=self.modes.take(np.asarray(keep)) if self.modes else None,
        )

    def with_upkeep(self, *, repair: str | None = None, age: ArrayLike | None = None) -> InspectionLog:
        """The same outcomes, from equipment that is kept in another way.

        Parameters
        ----------
        repair, age
            As in :meth:`from_indicators`. What is not given stays as it is; an age of NaN is unknown.

        Returns
        -------
        InspectionLog

        Examples
        --------
        >>> InspectionLog.from_indicators([0, 1, 1], interval=1).with_upkeep(repair="never", age=0).n_failures
        1
        """
        upkeep, kind = self.upkeep, self.kind
        if repair is not None:
            upkeep = replace(upkeep, repair=repair, repair_stated=True)
            kind = "indicator" if not upkeep.policy.hides_failures and self.counts.max() <= 1 else kind
        if age is not None:
            installed = self.record_starts - inputs.checked_ages(age, self.n_assets)
            upkeep = replace(upkeep, installed=installed, ages_stated=True)
        return replace(self, upkeep=upkeep, kind=kind)

    def with_attributes(self, attributes: pd.DataFrame) -> InspectionLog:
        """The log with these facts about its assets, in place of any that it had.

        Parameters
        ----------
        attributes : DataFrame
            One row per asset, in the order of ``assets``. A column holds labels or numbers.

        Returns
        -------
        InspectionLog

        Examples
        --------
        >>> log = InspectionLog.from_indicators([[0, 1], [0, 0]], interval=7)
        >>> log.with_attributes(pd.DataFrame({"site": ["North", "South"]})).attributes["site"].tolist()
        ['North', 'South']
        """
        return replace(self, attributes=attributes)

    @property
    def repair(self) -> str:
        """What happens to a failed unit: "at-once", "when-found", "later" or "never"."""
        return self.upkeep.repair

    @property
    def age(self) -> Floats:
        """Each asset's time since installation when its record begins. NaN is unknown."""
        return np.maximum(self.record_starts - self.upkeep.installations(self.n_assets), 0)

    @property
    def record_starts(self) -> Floats:
        """When each asset's record begins."""
        return self.starts[np.searchsorted(self.asset_index, np.arange(self.n_assets))]

    @property
    def record_ends(self) -> Floats:
        """When each asset's record ends."""
        return self.ends[np.searchsorted(self.asset_index, np.arange(self.n_assets), side="right") - 1]

    @cached_property
    def renewed_at(self) -> Floats:
        """For each interval, the time of the last installation or planned replacement before its end. NaN if none."""
        upkeep = self.upkeep
        renewed = upkeep.installations(self.n_assets)[self.asset_index]
        if upkeep.replaced_times.size:
            following = self._first_to_end_after_replacements()
            own = np.append(self.asset_index, -1)[following] == upkeep.replaced_assets
            # Each replacement speaks for its asset's intervals from that one on, until a later replacement does.
            last = np.full(self.n_intervals, -1)
            last[following[own]] = np.flatnonzero(own)
            last = np.maximum.accumulate(last)
            applies = (last >= 0) & (upkeep.replaced_assets[last] == self.asset_index)
            renewed = np.where(applies, upkeep.replaced_times[last], renewed)
        return read_only(renewed)

    @cached_property
    def follows_renewal(self) -> Bools:
        """Marks each interval that is its asset's first, or the first after a planned replacement."""
        follows = np.append(True, self.asset_index[1:] != self.asset_index[:-1])
        if self.upkeep.replaced_times.size:
            renewed = self.renewed_at
            follows[1:] |= (renewed[1:] != renewed[:-1]) & ~np.isnan(renewed[1:])
        return read_only(follows)

    @property
    def closes_record(self) -> Bools:
        """Marks each asset's last interval."""
        return np.append(self.asset_index[1:] != self.asset_index[:-1], True)

    @property
    def opens_spell(self) -> Bools:
        """Marks each interval whose unit is met afresh: after unobserved time, or after a planned replacement."""
        return self.opens_stretch | self.follows_renewal

    @property
    def replaced(self) -> Bools:
        """Marks each interval that is followed by a planned replacement before another as long would end."""
        last = self._first_to_end_after_replacements() - 1
        marks = np.zeros(self.n_intervals, dtype=bool)
        soon = self.upkeep.replaced_times < self.ends[last] + (1 - ROUNDING) * self.widths[last]
        marks[last[(last >= 0) & (self.asset_index[last] == self.upkeep.replaced_assets) & soon]] = True
        return marks

    def _first_to_end_after_replacements(self) -> Ints:
        just_before_ends = self.ends - ROUNDING * self.widths
        return search_within(
            self.asset_index, just_before_ends, self.upkeep.replaced_assets, self.upkeep.replaced_times
        )

    @cached_property
    def at_risk(self) -> Bools:
        """Marks each interval that does not begin with a unit known to be still failed."""
        policy = self.upkeep.policy
        if not policy.stays_failed:
            return read_only(np.ones(self.n_intervals, dtype=bool))
        begins_failed = (np.roll(self.counts, 1) > 0) & ~self.follows_renewal
        if readings := self.readings:
            # A unit whose first reading is beyond the limit, and which was not new just before, failed at any time.
            first = np.where(np.isnan(readings.at_starts), readings.at_ends, readings.at_starts)
            begins_failed |= readings.scale.is_beyond(first) & ~self.begins_new
            begins_failed &= ~(readings.scale.margins(readings.left_at_starts) >= 0)
        if policy.renews or not begins_failed.any():
            return read_only(~begins_failed)
        so_far = begins_failed.cumsum()
        return read_only(so_far == np.maximum.accumulate((so_far - begins_failed) * self.follows_renewal))

    @property
    def begins_new(self) -> Bools:
        """Marks each interval whose unit was installed or renewed after the last look at it."""
        is_new = self.renewed_at >= self.starts - ROUNDING * self.widths
        if self.readings is None:
            return is_new
        # A reading that was taken at the installation is one of that unit.
        is_installed = self.renewed_at == self.upkeep.installations(self.n_assets)[self.asset_index]
        return is_new & ~(is_installed & ~np.isnan(self.readings.at_starts))

    @cached_property
    def new_failures(self) -> Ints:
        """The failures of each interval. A unit that is found still failed has not failed again."""
        return self.counts if self.at_risk.all() else read_only(self.counts * self.at_risk)

    @property
    def n_assets(self) -> int:
        """How many assets were observed."""
        return len(self.assets)

    @property
    def n_intervals(self) -> int:
        """How many intervals were observed, over all assets: the paper's v."""
        return self.counts.size

    @cached_property
    def n_failed(self) -> int:
        """How many intervals held at least one failure."""
        return int(np.count_nonzero(self.new_failures))

    @cached_property
    def n_failures(self) -> int:
        """How many failures were counted. An indicator log may hide more."""
        return int(self.new_failures.sum())

    @cached_property
    def observed_time(self) -> float:
        """The observed time, over all assets: the paper's T."""
        return float(self.widths.sum())

    @cached_property
    def widths(self) -> Floats:
        """The length of each interval."""
        return read_only(self.ends - self.starts)

    @cached_property
    def opens_stretch(self) -> Bools:
        """Marks each interval that is its asset's first, or follows unobserved time."""
        opens = np.ones(self.n_intervals, dtype=bool)
        opens[1:] = self.starts[1:] - self.ends[:-1] > ROUNDING * self.widths[1:]
        opens[1:] |= self.asset_index[1:] != self.asset_index[:-1]
        return read_only(opens)

    @cached_property
    def is_even(self) -> bool:
        """Whether all intervals have the same length."""
        return bool(np.ptp(self.widths) <= ROUNDING * self.widths[0])

    @cached_property
    def typical_interval(self) -> float:
        """The median length of an interval: the paper's t on an even log."""
        return float(self.widths[0] if self.is_even else np.median(self.widths[self.widths > 0]))

    def __repr__(self) -> str:
        return (
            f"InspectionLog({self.kind}, assets={self.n_assets}, intervals={self.n_intervals}, failed={self.n_failed})"
        )


def _numbered(size: int) -> tuple[str, ...]:
    """The names "1", "2" and so on."""
    return tuple([f"{number}" for number in range(1, size + 1)])


def _shared_origin(origins: list[datetime | None], time_unit: str) -> tuple[datetime | None, list[float]]:
    """The earliest origin, and how far each lies after it. Without a date for every log there is none."""
    dates = [origin for origin in origins if origin is not None]
    if len(dates) < len(origins) or time_unit not in SECONDS:
        return (dates[0] if len(set(origins)) == 1 and dates else None), [0.0] * len(origins)
    first = min(dates)
    return first, [(date - first).total_seconds() / SECONDS[time_unit] for date in dates]
