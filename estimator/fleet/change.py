"""Did the fix work? The time of a change in each asset, and the MTBF before and after it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from estimator._util.arrays import Floats, weighted_quantiles
from estimator._util.errors import LogError
from estimator._util.text import duration, number, range_text
from estimator.data.dates import as_dates, as_time
from estimator.data.log import InspectionLog
from estimator.distributions.draws import Interval, check_confidence_level
from estimator.fleet.attributes import attribute, attributes_of
from estimator.inference.estimate import Estimate

#: Each side of a change needs so many failures or, at the log's mean rate, the time for them.
_FEWEST_FAILURES = 3
#: The verdict is that of the 90% interval, which reaches so many standard deviations to either side.
_LEVEL, _SCORE = 0.9, float(special.ndtri(0.95))


def change_times(log: InspectionLog, change: object, *, is_part: bool = False) -> Floats | None:
    """Each asset's time of the change, or infinity if it has none within the log.

    ``change`` is as in ``estimate_fleet``. If the log ``is_part`` of a longer one, too little on one side is no change.
    """
    if change is None:
        return None
    if log.readings or not log.upkeep.policy.renews:
        kind = "measurements or grades" if log.readings else "units that are never repaired"
        raise LogError(
            f"A change cannot be tested in a log of {kind}. Mark the changed assets in a column, and compare by that."
        )
    times, first, last = _each_time(log, change, is_part), log.starts.min(), log.ends.max()
    if not is_part and not ((first < times) & (times < last)).any():
        span = " to ".join(f"{end}".replace("T", " ") for end in as_dates(log, np.array([first, last])))
        raise LogError(f"No asset's change lies inside the log, which runs from {span}. Give a time within it.")
    times = np.where(times < last, np.maximum(times, first), np.inf)
    after = shares_after(log, times)
    for side, shares in (("before", 1 - after), ("after", after)):
        failures, time = shares @ log.new_failures, shares @ log.widths / log.widths.sum()
        if max(failures, time * log.n_failures) < _FEWEST_FAILURES or shares.max() < 1:
            if is_part:
                return None
            raise LogError(
                f"The log holds next to nothing {side} the change. A comparison takes a whole interval on each side, "
                f"and {_FEWEST_FAILURES} failures or the time in which to expect them. Check the date, or watch longer."
            )
    return times


def shares_after(log: InspectionLog, times: Floats) -> Floats:
    """The share of each interval that lies after its asset's change."""
    return np.round((log.ends - times[log.asset_index]) / log.widths, 6).clip(0, 1)


def _each_time(log: InspectionLog, change: object, is_part: bool) -> Floats:
    if isinstance(change, str) and change.casefold() in map(str.casefold, attributes_of(log)):
        change = attribute(log, change)
    elif isinstance(change, Mapping) or (isinstance(change, pd.Series) and change.index.inferred_type == "string"):
        unknown = sorted(map(str, dict(change).keys() - set(log.assets)))
        if unknown and not is_part:
            raise LogError(f"The change is given for “{unknown[0]}”, which is no asset of this log.")
        change = [change.get(name) for name in log.assets]
    if isinstance(change, str) or not isinstance(change, Iterable) or getattr(change, "ndim", 1) == 0:
        return np.full(log.n_assets, as_time(log, change, "The change, unless it names an attribute of the assets,"))
    moments = list(change)
    if len(moments) != log.n_assets or not all(map(pd.api.types.is_scalar, moments)):
        raise LogError(f"Give the change as one date or time, or as one for each of the {log.n_assets:,} assets.")
    given = {moment for moment in moments if not pd.isna(moment) and str(moment).strip()}
    times = {moment: as_time(log, moment, "Each asset's change") for moment in given}
    return np.array([times.get(moment, np.inf) for moment in moments])


@dataclass(frozen=True, eq=False, kw_only=True)
class Change:
    """The typical asset's MTBF without and with a change. Where there is a trend, both are those of the present."""

    #: The time of the change by the name of each asset that had it.
    by_asset: dict[str, float] = field(repr=False)
    #: The typical asset on either side, and draws of the log of the ratio with their weights.
    _estimates: tuple[Estimate, Estimate] = field(repr=False)
    _log_ratios: Floats = field(repr=False)
    _weights: Floats = field(repr=False)
    #: The failures on either side, and the time for which the median changed asset has been watched since.
    failures: tuple[float, float]
    watched: float
    has_trend: bool
    #: What else in the log could pass for the change, as clauses that follow "it could also be that".
    rivals: tuple[str, ...] = ()

    @property
    def times(self) -> Floats:
        """The distinct times of the change, in order."""
        return np.unique(list(self.by_asset.values()))

    @property
    def ratio(self) -> float:
        """The MTBF after the change over that before it."""
        return float(np.exp(self._quantiles(0.5)[0]))

    @property
    def after(self) -> float:
        """The MTBF after the change."""
        return self._estimates[1].mean

    @property
    def before(self) -> float:
        """The MTBF before it. Medians do not divide exactly, so it is taken from the other two, to agree with them."""
        return self.after / self.ratio

    def ratio_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for :attr:`ratio`. A side without a failure leaves one bound open."""
        check_confidence_level(confidence_level)
        low, high = np.exp(self._quantiles((1 - confidence_level) / 2, (1 + confidence_level) / 2))
        return Interval(float(low) if self.failures[0] else 0.0, float(high) if self.failures[1] else np.inf)

    def before_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for :attr:`before`."""
        return self._estimates[0].mean_interval(confidence_level)

    def after_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for :attr:`after`."""
        return self._estimates[1].mean_interval(confidence_level)

    def _quantiles(self, *shares: float) -> Floats:
        return weighted_quantiles(self._log_ratios[None], [self._weights], np.array(shares)).ravel()

    @property
    def verdict(self) -> Literal["better", "worse", "too early to tell"]:
        """Whether the ratio's 90% interval lies above 1, below it, or around it."""
        low, high = self.ratio_interval(_LEVEL)
        return "better" if low > 1 else "worse" if high < 1 else "too early to tell"

    @property
    def watch_longer(self) -> float | None:
        """If it is too early to tell, about how much longer to watch. Otherwise None."""
        return self._settling[0] if self.verdict == "too early to tell" else None

    @property
    def _settling(self) -> tuple[float, float]:
        """That time, and the ratio that would then show.

        The variance of the log ratio is the sum of one for each side, each in inverse proportion to its failures. Only
        the second shrinks. It has to until the present ratio shows, but a tiny ratio would take for ever, so it need
        not fall below both the first and half of what it is.
        """
        variance = (np.ptp(self._quantiles((1 - _LEVEL) / 2, (1 + _LEVEL) / 2)) / (2 * _SCORE)) ** 2
        of_after, of_before = variance * (np.array(self.failures) + 0.5) / (sum(self.failures) + 1)
        needed = max((np.log(self.ratio) / _SCORE) ** 2 - of_before, min(of_before, of_after / 2))
        longer = self.watched * max(of_after / needed - 1, 0.1)
        return float(longer), float(np.exp(_SCORE * np.sqrt(of_before + needed)))

    @property
    def warnings(self) -> list[str]:
        """The rivals, for those who read the fleet's figures or plan from them without the sentence."""
        return [f"The change may not be why the MTBF differs. It could also be that {rival}." for rival in self.rivals]

    @property
    def sentence(self) -> str:
        """The answer in words."""
        unit, (low, high) = self._estimates[0].log.time_unit, self.ratio_interval(_LEVEL)
        before, after = duration(self.before, unit, 2), duration(self.after, unit, 2)
        figures = f"the typical MTBF is {after} after the change, against {before} before it, a ratio of "
        figures += f"{number(self.ratio, 2)} (90%: {range_text(low, high, 2)})"
        if not self.failures[1]:
            figures = f"nothing has failed since the change, so the MTBF is over {number(low, 2)} times what it was"
        elif not self.failures[0]:
            figures = f"nothing had failed before the change, so the MTBF is under {number(high, 2)} times what it was"
        is_in_doubt = bool(self.rivals) and self.watch_longer is None
        text = f"{self.verdict.capitalize()}{', but in doubt' * is_in_doubt}: {figures}."
        text += "".join(f" It could also be that {rival}." for rival in self.rivals)
        text += " Both figures carry the log's trend on to the present." * self.has_trend
        if self.watch_longer is not None:
            longer, factor = duration(self.watch_longer, unit, 2), number(self._settling[1], 2)
            text += f" Watching for about {longer} more would show a change by a factor of {factor}."
        return f"{text} This is an association: whatever else changed at that time counts too."
