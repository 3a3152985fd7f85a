"""Measurements and grades: the limits that turn them into pass and fail, and the values that a log keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints, read_only
from estimator._util.errors import LogError
from estimator.data.inputs import grade_name, real_number

MAX_GRADES = 20
#: Readings beyond this size would overflow when they are squared.
_LARGEST = 1e100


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
class Readings:
    """The readings at the two ends of each of a log's intervals."""

    scale: Scale
    #: NaN where the interval does not begin with a reading, as for an asset that was read only once.
    at_starts: Floats
    at_ends: Floats

    def __post_init__(self) -> None:
        for name in ("at_starts", "at_ends"):
            object.__setattr__(self, name, read_only(np.array(getattr(self, name), dtype=np.float64)))
        values = np.append(self.at_starts[~np.isnan(self.at_starts)], self.at_ends)
        wrong = ~(np.abs(values) < _LARGEST)
        if self.scale.grades:
            wrong |= ~np.isin(values, np.arange(len(self.scale.grades)))
        if wrong.any():
            rule = "the position of a grade, from 0" if self.scale.grades else "a finite number"
            raise LogError(f"A reading is {values[wrong][0]:g}, but must be {rule}.")

    def take(self, keep: Bools) -> Readings:
        """The readings of some intervals."""
        return replace(self, at_starts=self.at_starts[keep], at_ends=self.at_ends[keep])

    @classmethod
    def joined(cls, parts: Sequence[Readings | None]) -> Readings | None:
        """The readings of several logs as one fleet."""
        given = [part for part in parts if part]
        if not given:
            return None
        if len(given) < len(parts) or len({replace(part.scale, name="") for part in given}) > 1:
            raise LogError("If one log of a fleet holds readings, all must, with the same limits, unit and grades.")
        return cls(given[0].scale, *np.hstack([[part.at_starts, part.at_ends] for part in given]))


@dataclass(frozen=True, eq=False)
class Spans:
    """Visits as the intervals between them."""

    starts: Floats
    ends: Floats
    asset_index: Ints
    readings: Readings
    #: When each asset was installed, or NaN.
    installed: Floats

    @classmethod
    def between(cls, scale: Scale, asset_index: Ints, times: Floats, values: Floats, installed: Floats) -> Spans:
        """The intervals between each asset's readings. Of several readings at one time, the worst counts.

        An asset that was read only once gets an interval that leads up to that reading: from its installation if that
        is known and earlier, or else as long as the others are.
        """
        order = np.lexsort((scale.margins(values), times, asset_index))
        is_worst = np.append(True, (np.diff(asset_index[order]) != 0) | (np.diff(times[order]) != 0))
        assets, times, values = (column[order[is_worst]] for column in (asset_index, times, values))
        follows = np.append(False, np.diff(assets) == 0)
        is_alone = np.bincount(assets)[assets] == 1
        starts, at_starts = np.roll(times, 1), np.where(follows, np.roll(values, 1), np.nan)
        from_new = is_alone & (installed[assets] < times)
        if not (follows | from_new).any():
            raise LogError(
                "No asset was read twice, and no age is known, so the log cannot show how fast they wear. "
                "Add earlier readings, or say when the assets were installed."
            )
        starts = np.where(from_new, installed[assets], starts)
        usual = np.median((times - starts)[follows if follows.any() else from_new])
        starts = np.where(is_alone & ~from_new, times - usual, starts)
        # A record cannot begin before its installation, so an asset that was read only then counts as of unknown age.
        installed = installed.copy()
        installed[assets[is_alone & (installed[assets] == times)]] = np.nan
        kept = follows | is_alone
        return cls(starts[kept], times[kept], assets[kept], Readings(scale, at_starts[kept], values[kept]), installed)
