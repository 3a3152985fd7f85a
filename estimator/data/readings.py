"""Measurements and grades: the limits that turn them into pass and fail, and the values that a log keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats, Ints, KeepsArraysReadOnly, read_only
from estimator._util.errors import LogError
from estimator.data.inputs import grade_name, one_each, real_number
from estimator.data.maintenance import Maintenance
from estimator.data.repair_policies import LATER, NEVER, WHEN_FOUND

MAX_GRADES = 20
#: Readings beyond this size would overflow when they are squared.
_LARGEST = 1e100
#: The columns that most logs leave empty, each with the value that stands for nothing.
_OPTIONAL = {"left_at_starts": np.nan, "left_at_ends": np.nan, "sides_at_starts": 0.0, "sides_at_ends": 0.0}
_COLUMNS = ("at_starts", "at_ends", *_OPTIONAL)


@dataclass(frozen=True)
class Scale:
    """What the readings of a log mean. A reading that equals a limit is still within it.

    >>> Scale(fails_below=4.5).is_beyond(np.array([4.4, 4.5, np.nan])).tolist()
    [True, False, False]
    """

    fails_below: float | None = None
    fails_above: float | None = None
    #: For grades, their names from best to worst. A reading is then a position in this list.
    grades: tuple[str, ...] = ()
    #: What is read, such as "thickness", and its unit, such as "mm". Either may be empty.
    name: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        for side in ("fails_below", "fails_above"):
            if (limit := getattr(self, side)) is not None:
                object.__setattr__(self, side, real_number(limit, f"limit {side}"))
                if not abs(limit) < _LARGEST:
                    raise LogError(f"The limit {side} must be a finite number, not {limit:g}.")
        if self.fails_below is None and self.fails_above is None:
            raise LogError("Readings need a limit. Give fails_above, fails_below or both.")
        if self.lowest >= self.highest:
            raise LogError(
                f"No reading could pass: fails_below ({self.lowest:g}) must be under fails_above ({self.highest:g})."
            )

    @classmethod
    def of_grades(cls, grades: Sequence[str], first_failed: str, name: str = "") -> Scale:
        """The scale of grades that are listed best first. One of them and all after it count as failed."""
        grades = tuple(grades)
        if not 2 <= len(grades) <= MAX_GRADES:
            raise LogError(f"Give from 2 to {MAX_GRADES} grades, not {len(grades):,}. For more, use a limit.")
        if len(set(grades)) < len(grades):
            raise LogError(f"The grade {max(grades, key=grades.count)!r} is listed twice.")
        if first_failed not in grades[1:]:
            raise LogError(
                f"The first failed grade must be one of {', '.join(map(repr, grades[1:]))}, not {first_failed!r}. "
                "List the grades best first."
            )
        return cls(fails_above=grades.index(first_failed) - 0.5, grades=grades, name=name)

    @classmethod
    def of_arguments(
        cls,
        fails_below: float | None,
        fails_above: float | None,
        grades: Sequence[str] | None,
        failed_values: str | Sequence[str] | None,
    ) -> Scale:
        """The scale that the arguments of ``from_readings`` describe."""
        if grades is None and failed_values is None:
            return cls(fails_below, fails_above)
        if grades is None or failed_values is None or (fails_below, fails_above) != (None, None):
            raise LogError("Give either a limit, or both the grades and the first that fails as failed_values.")
        names = [grade_name(grade) for grade in grades]
        failed = [grade_name(grade) for grade in np.atleast_1d(np.array(failed_values, dtype=object))]
        return cls.of_grades(names, min(failed, key=lambda name: names.index(name) if name in names else -1))

    @property
    def lowest(self) -> float:
        """The lowest reading that passes."""
        return -np.inf if self.fails_below is None else self.fails_below

    @property
    def highest(self) -> float:
        """The highest reading that passes."""
        return np.inf if self.fails_above is None else self.fails_above

    @property
    def limits(self) -> list[float]:
        """The one or two limits, in increasing order."""
        return [limit for limit in (self.fails_below, self.fails_above) if limit is not None]

    @property
    def first_failed_grade(self) -> str:
        """The best grade that counts as failed. Empty for a measurement."""
        return self.grades[int(self.highest) + 1] if self.grades else ""

    def margins(self, values: Floats) -> Floats:
        """How far each reading is from the nearest limit, and negative beyond it. The worst reading has the least."""
        return np.minimum(values - self.lowest, self.highest - values)

    def is_beyond(self, values: Floats) -> Bools:
        """Marks the readings that fail."""
        return self.margins(values) < 0

    def is_open(self, values: Floats, sides: Floats) -> Bools:
        """Marks the bounds that have a limit within their range, and so leave open whether the unit failed."""
        return np.any([np.sign(limit - values) * sides > 0 for limit in self.limits], axis=0)

    def settle_bounds(self, values: Floats, sides: Floats) -> Floats:
        """The values, of which those with a side are bounds. NaN for one that says nothing of how near the limit is.

        "<10" may lie on either side of an upper limit of 5. So may ">4", but that is worse than another reading, so it
        stays as a pass. "<5" lies below the limit, so it is moved just below that.

        >>> Scale(fails_above=5).settle_bounds(np.array([10.0, 2.0, 4.0]), np.array([-1.0, -1.0, 1.0])).tolist()
        [nan, 2.0, 4.0]
        """
        if not sides.any():
            return values
        is_open = self.is_open(values, sides)
        others = values[~is_open & ~np.isnan(values)]
        is_worse = np.where(sides > 0, values > others.min(initial=np.inf), values < others.max(initial=-np.inf))
        values = np.where(np.isin(values, self.limits), np.nextafter(values, values + sides), values)
        return np.where(is_open & (self.is_beyond(values) | ~is_worse), np.nan, values)

    def text(self, value: float) -> str:
        """A reading with its unit, or the name of its grade."""
        return self.grades[int(value)] if self.grades else f"{value:,.6g} {self.unit}".strip()

    @property
    def failure_text(self) -> str:
        """What fails, as it completes the sentence "A unit has failed if it is …".

        >>> Scale(2, 8, unit="bar").failure_text, Scale.of_grades(["good", "fair", "poor"], "fair").failure_text
        ('below 2 bar or above 8 bar', 'graded fair or worse')
        """
        if self.grades:
            worse = "" if self.first_failed_grade == self.grades[-1] else " or worse"
            return f"graded {self.first_failed_grade}{worse}"
        sides = {"below": self.fails_below, "above": self.fails_above}
        return " or ".join(f"{side} {self.text(limit)}" for side, limit in sides.items() if limit is not None)


@dataclass(frozen=True, eq=False)
class Readings(KeepsArraysReadOnly):
    """The readings at the two ends of each of a log's intervals. In a calibration, they are those as found."""

    scale: Scale
    #: NaN where the interval does not begin with a reading, as for an asset that was read only once.
    at_starts: Floats
    at_ends: Floats
    _: KW_ONLY
    #: What the unit read after it was adjusted at that visit. NaN where it was not, which is the default.
    left_at_starts: Floats = field(default_factory=lambda: np.array(np.nan))
    left_at_ends: Floats = field(default_factory=lambda: np.array(np.nan))
    #: −1 where the reading is only an upper bound, such as "<0.5"; 1 where it is a lower one; and by default 0.
    sides_at_starts: Floats = field(default_factory=lambda: np.zeros(()))
    sides_at_ends: Floats = field(default_factory=lambda: np.zeros(()))

    def __post_init__(self) -> None:
        size = np.size(self.at_ends)
        for name in _COLUMNS:
            column = one_each(getattr(self, name), size, "readings", "interval")
            if name in _OPTIONAL and (np.isnan(column) if np.isnan(_OPTIONAL[name]) else column == 0).all():
                column = np.broadcast_to(_OPTIONAL[name], size)  # An empty column then takes no memory.
            object.__setattr__(self, name, read_only(column))
        for column in (self.at_starts, self.left_at_starts, self.left_at_ends):
            self._check(column[~np.isnan(column)])
        self._check(self.at_ends)
        if not all(np.isin(sides, [-1, 0, 1]).all() for sides in (self.sides_at_starts, self.sides_at_ends)):
            raise LogError("The side of a reading must be -1 for '<', 1 for '>', or else 0.")
        if self.scale.grades and (self.has_as_left or self.is_censored):
            raise LogError("Only measurements have as-left values and bounds. For grades, mark the replacements.")

    def _check(self, values: Floats) -> None:
        wrong = ~(np.abs(values) < _LARGEST)
        if self.scale.grades:
            wrong |= ~np.isin(values, np.arange(len(self.scale.grades)))
        if wrong.any():
            rule = "the position of a grade, from 0" if self.scale.grades else "a finite number"
            raise LogError(f"A reading is {values[wrong][0]:g}, but must be {rule}.")

    @property
    def has_as_left(self) -> bool:
        """Whether any unit was adjusted, which makes the log one of calibrations."""
        return not (np.isnan(self.left_at_starts).all() and np.isnan(self.left_at_ends).all())

    @property
    def is_censored(self) -> bool:
        """Whether any reading is only a bound."""
        return bool(self.sides_at_starts.any() or self.sides_at_ends.any())

    def take(self, keep: Bools) -> Readings:
        """The readings of some intervals."""
        return replace(self, **{name: getattr(self, name)[keep] for name in _COLUMNS})

    @classmethod
    def joined(cls, parts: Sequence[Readings | None]) -> Readings | None:
        """The readings of several logs as one fleet."""
        given = [part for part in parts if part]
        if not given:
            return None
        if len(given) < len(parts) or len({replace(part.scale, name="") for part in given}) > 1:
            raise LogError("If one log of a fleet holds readings, all must, with the same limits, unit and grades.")
        return cls(given[0].scale, **{name: np.hstack([getattr(part, name) for part in given]) for name in _COLUMNS})


def fields_of_log(
    scale: Scale,
    asset_index: Ints,
    times: Floats,
    values: Floats,
    upkeep: Maintenance,
    as_left: Floats | float | None,
    sides: Floats | None,
) -> dict[str, Any]:
    """The fields of an ``InspectionLog`` that follow from readings in any order, of which every asset has one.

    The intervals are those between each asset's readings. Of several readings at one time, the worst counts.
    An asset that was read only once gets an interval that leads up to that reading: from its installation if that
    is known and earlier, or else as long as the others are. ``as_left`` and ``sides`` go with the values.
    """
    order = np.lexsort((scale.margins(values), times, asset_index))
    is_worst = np.append(True, (np.diff(asset_index[order]) != 0) | (np.diff(times[order]) != 0))
    worst = order[is_worst]
    assets, times = asset_index[worst], times[worst]
    installed = upkeep.installations(assets[-1] + 1).copy()
    follows = np.append(False, np.diff(assets) == 0)
    is_alone = np.bincount(assets)[assets] == 1
    from_new = is_alone & (installed[assets] < times)
    if not (follows | from_new).any():
        raise LogError(
            "No asset was read twice, and no age is known, so the log cannot show how fast they wear. "
            "Add earlier readings, or say when the assets were installed."
        )
    starts = np.where(from_new, installed[assets], np.roll(times, 1))
    median_step = np.median((times - starts)[follows if follows.any() else from_new])
    starts = np.where(is_alone & ~from_new, times - median_step, starts)
    # A record cannot begin before its installation, so an asset that was read only then counts as of unknown age.
    installed[assets[is_alone & (installed[assets] == times)]] = np.nan
    kept = follows | is_alone

    def at_both_ends(of_visits: Floats, unknown: float) -> tuple[Floats, Floats]:
        return np.where(follows, np.roll(of_visits, 1), unknown)[kept], of_visits[kept]

    optional = {}
    if as_left is not None:
        # An adjustment counts on whichever of its visit's rows it stands. Of several, the last given does.
        left, visits = one_each(as_left, values.size, "as-left values", "reading"), np.empty_like(order)
        visits[order] = is_worst.cumsum() - 1
        adjusted = pd.Series(left).groupby(visits).last().to_numpy()
        optional["left_at_starts"], optional["left_at_ends"] = at_both_ends(adjusted, np.nan)
    if sides is not None:
        optional["sides_at_starts"], optional["sides_at_ends"] = at_both_ends(sides[worst], 0)
    readings = Readings(scale, *at_both_ends(values[worst], np.nan), **optional)
    return {
        "starts": starts[kept],
        "ends": times[kept],
        "counts": scale.is_beyond(readings.at_ends),
        "kind": "indicator",
        "asset_index": assets[kept],
        "upkeep": _with_likely_repair(replace(upkeep, installed=installed), readings),
        "readings": readings,
    }


def _with_likely_repair(upkeep: Maintenance, readings: Readings) -> Maintenance:
    """The maintenance, with the repair policy that the readings suggest unless the user has stated one."""
    if upkeep.repair_stated:
        return upkeep
    if readings.has_as_left:
        # A calibration ends the failure that it finds, so each reading out of tolerance is a failure of its own.
        return replace(upkeep, repair=WHEN_FOUND.name)
    is_beyond = readings.scale.is_beyond
    recovers = (is_beyond(readings.at_starts) & ~is_beyond(readings.at_ends)).any() or upkeep.replaced_times.size > 0
    knows_ages = upkeep.installed.size > 0 and not np.isnan(upkeep.installed).any()
    return replace(upkeep, repair=(NEVER if knows_ages and not recovers else LATER).name)
