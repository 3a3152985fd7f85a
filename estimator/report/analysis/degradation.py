"""What is said about a fleet of measurements or grades: how fast it wears, and which assets reach the limit next."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from estimator._util.caching import cached_property
from estimator._util.escaping import printable
from estimator._util.text import (
    counted,
    duration,
    horizon_text,
    level_text,
    number,
    quantity,
    range_text,
    share_text,
    unit_label,
)
from estimator._util.units import spoken_unit
from estimator.data.rates import BeyondLimit
from estimator.data.readings import Scale
from estimator.degradation.fleet import DegradationFleet
from estimator.inference.estimate import Estimate
from estimator.report.analysis import findings
from estimator.report.analysis.figures import Figure, life_figure, mean_figure, time_figure_texts
from estimator.report.analysis.fleet import FleetAnalysis

#: The rate near the limit is mentioned if it differs from that of a new unit by more than this factor.
_OTHER_RATE = 1.5
#: The times in more grades than this follow the headline. One whose interval spans this factor is given as a bound.
_GRADES_IN_HEADLINE, _VAGUE = 4, 20
#: An attribute splits the fleet if its groups' median lives differ by this factor. Up to so many groups are named.
_SPLITS, _MOST_GROUPS = 1.4, 4
#: The assets are said to differ above this chance. Of simulated grades of like assets, 3% pass it, and 30% a half.
_SURELY_DIFFER = 0.8
#: A rate is not given if it leaves the limit more than so many times the oldest age away.
_OUT_OF_SIGHT = 50
#: Misratings are mentioned if at least this share of the ratings are surely off.
_NOTICEABLY_OFF = 0.01


@dataclass(frozen=True, eq=False)
class DegradationAnalysis(FleetAnalysis, of=DegradationFleet):
    """A fleet's analysis in which a failure is a reading beyond the limit."""

    fleet: DegradationFleet
    lives = "lives"

    @property
    def scale(self) -> Scale:
        """What the readings mean."""
        return self.fleet.posterior.history.scale

    def _expectation(self, number: str, span: str) -> str:
        # Those that are beyond the limit already are not counted again.
        more = "more " * bool(self.ahead.assets["beyond_limit"].any())
        counted_as = f"{more}calibrations" if self.is_calibration else "more assets"
        return f"Expect {number} {counted_as}{span} to be found {self.scale.failure_text}"

    @property
    def is_calibration(self) -> bool:
        return self.log.readings is not None and self.log.readings.has_as_left

    @cached_property
    def _lives_of_groups(self) -> tuple[str, dict[str, Estimate]]:
        """The attribute that splits the fleet most, and each of its groups' lives. None may split it."""
        best: tuple[float, str, dict[str, Estimate]] = (_SPLITS, "", {})
        for name in dict.fromkeys(effect.attribute for effect in self.fleet.design.effects):
            lives = self.fleet.lives_by(name)
            medians = {label: life.quantile(0.5) for label, life in lives.items()}
            in_order = sorted(lives, key=medians.__getitem__)
            if (ratio := medians[in_order[-1]] / medians[in_order[0]]) > best[0]:
                named = in_order if len(lives) <= _MOST_GROUPS else [in_order[0], in_order[-1]]
                best = ratio, name, {label: lives[label] for label in named}
        return best[1:]

    def _groups_sentence(self, confidence_level: float) -> str:
        name, lives = self._lives_of_groups
        parts = [f"{life_figure(life, 0.5, confidence_level).phrase} for “{label}”" for label, life in lives.items()]
        return f"The life depends on {name}: the median is {_listed(parts)}."

    def tolerance_sentence(self, share: float, confidence_level: float = 0.9) -> str:
        interval, span = self.fleet.interval_within_tolerance(share, confidence_level)
        if interval == 0:
            return f"No interval finds {level_text(share)} within tolerance, since the readings scatter too much."
        text, span_text, _ = time_figure_texts(interval, span, self.log.time_unit, confidence_level)
        sentence = f"To find {level_text(share)} within tolerance, calibrate every {text} ({span_text})."
        today, count = self.ahead.service.median_interval, BeyondLimit.of(self.log)
        if interval > today and count.share > 1 - share:
            return f"{sentence} But today's interval already falls short of that, so do not lengthen it."
        return sentence

    def condition_sentence(self, confidence_level: float = 0.9) -> str:
        """How fast the readings change, or how long a unit stays in each grade."""
        model, unit = self.fleet.posterior, self.log.time_unit
        if self.is_calibration:
            return findings.on_readings(self.log)
        if self._lives_of_groups[1]:
            return self._groups_sentence(confidence_level)  # An average rate would be that of no asset.
        if times := self.fleet.times_in_grades(confidence_level):
            if len(times) <= _GRADES_IN_HEADLINE:
                return self._times_in_grades(confidence_level)
            usual = duration(float(np.median([time for time, _ in times.values()])), unit, 2)
            return f"A new unit typically spends {usual} in each of the {len(times)} grades that pass."
        new = model.history.new.mean
        if model.is_mostly_noise:
            return "The readings scatter from one inspection to the next, and show no wear."
        limit = min(self.scale.limits, key=lambda limit: abs(limit - new - 1e-9 * model.typical_rate(new)))
        at_first, at_last = model.typical_rate(new), model.typical_rate(limit)
        typical = self.fleet.typical
        if typical.quantile(0.5) > _OUT_OF_SIGHT * typical.oldest_age:
            return "For most assets, the readings show no clear way toward the limit."
        period, period_text = self._period_of_rates
        amount = f"{number(abs(at_first) * period, 2)} {self.scale.unit}".strip()
        sentence = f"The readings {'rise' if at_first > 0 else 'fall'} by about {amount} {period_text}"
        if len(self.scale.limits) == 2 or 1 / _OTHER_RATE < at_last / (at_first or np.inf) < _OTHER_RATE:
            return f"{sentence}."
        later = f"by {number(abs(at_last) * period, 2)}" if at_last * at_first > 0 else "hardly at all"
        return f"{sentence} at first, and {later} near the limit."

    def _times_in_grades(self, confidence_level: float) -> str:
        parts, unit = [], self.log.time_unit
        for grade, (time, span) in self.fleet.times_in_grades(confidence_level).items():
            is_vague = span.high > _VAGUE * span.low
            text = f"over {duration(span.low, unit, 2)}" if is_vague else duration(time, unit, 2)
            parts.append(f"{text} in “{grade}”")
        return f"On average, a new unit spends {_listed(parts)}."

    def remarks(self, confidence_level: float = 0.9) -> list[str]:
        """The plain counts, the assets to look at again, and what the forecast leaves out."""
        ahead = self.ahead
        gone = ahead.service.retired | ahead.service.silent
        n_beyond = int((ahead.assets["beyond_limit"] & (ahead.assets["in_service"] | ~gone)).sum())
        already = f"At their last reading, {counted(n_beyond, 'asset')} had already passed the limit."
        already = "At its last reading, 1 asset had already passed the limit." if n_beyond == 1 else already
        sentences = [findings.on_readings(self.log)] * (not self.is_calibration) + [already] * bool(n_beyond)
        for mark, words in (("sped_up", "Sped up of late"), ("measure_again", "To measure again")):
            if names := ahead.assets.loc[ahead.assets["in_service"] & ahead.assets.get(mark, False), "asset"].tolist():
                sentences.append(
                    f"{words}: {_listed(names if len(names) <= 5 else [*names[:4], f'{len(names) - 4:,} more'])}."
                )
        if len(self.fleet.times_in_grades()) > _GRADES_IN_HEADLINE:
            sentences.append(self._times_in_grades(confidence_level))
        return [*sentences, *findings.on_service(self.log, ahead)]

    def findings(self, confidence_level: float = 0.9) -> list[str]:
        """Which model was used and why, how much the assets differ, and whether their rate has changed."""
        fleet, sentences = self.fleet, [self.fleet.typical.basis]
        if fleet.spread_chance > _SURELY_DIFFER and fleet.parameters["spread"] < 1 and self.log.n_assets > 1:
            beyond = ", beyond what the attributes explain" if self.by else ""
            sentences.append(f"The assets' rates differ by about ±{share_text(fleet.parameters['spread'])}{beyond}.")
        if (span := fleet.parameter_intervals(confidence_level).get("misrating")) and span.low > _NOTICEABLY_OFF:
            sentences.append(
                f"About {share_text(fleet.parameters['misrating'])} of the ratings seem to be one grade off "
                f"({share_text(span.low)} to {share_text(span.high)}). The figures allow for that."
            )
        if fleet.trend != "none":
            factor = np.exp(fleet.parameters["growth"] * (self.log.ends.max() - self.log.starts.min()) / 2)
            sentences.append(
                f"The readings now change {number(factor, 2)} times as fast as halfway through the log. "
                "The figures are those of the present."
            )
        return sentences

    def _life_figure(self, confidence_level: float) -> Figure:
        name, lives = self._lives_of_groups
        if not lives:
            return life_figure(self.fleet.typical, 0.5, confidence_level)
        # The median of the mixture can lie between the groups, where no unit fails.
        label, shortest = next(iter(lives.items()))
        figure = life_figure(shortest, 0.5, confidence_level)
        meaning = f"{figure.meaning}, in the group by {name} that wears fastest"
        return replace(figure, label=f"{figure.label}, “{label[:16]}”", meaning=meaning)

    @property
    def life_sentence(self) -> str:
        if self._lives_of_groups[1]:
            return f"{self._groups_sentence(0.9)} A plan for one unit takes the fleet's mixture of those."
        return f"A new unit reaches the limit after {mean_figure(self.fleet.typical, 0.9).phrase} on average."

    def asset_columns(self, ranking: pd.DataFrame) -> dict[str, list[str]]:
        return {
            "Last reading": [
                printable(x) if isinstance(x, str) else self.scale.text(x) for x in ranking["last_reading"]
            ],
            "Reaches the limit in": _remaining_lives_text(ranking, self.log.time_unit),
        } | (self._rate_columns(ranking) if "rate" in ranking else {})

    @property
    def _period_of_rates(self) -> tuple[float, str]:
        typical = self.fleet.typical
        return _round_period(min(typical.quantile(0.5), 5 * typical.oldest_age), self.log.time_unit)

    def _rate_columns(self, ranking: pd.DataFrame) -> dict[str, list[str]]:
        """Our rate beside the two that an inspector works out by hand, and the marks."""
        period, per_period = self._period_of_rates
        unit = f"{self.scale.unit} {per_period}".strip()
        titles = {"rate": unit_label("Rate", unit), "short_term_rate": "Short-term", "long_term_rate": "Long-term"}
        columns = {
            title: ["" if np.isnan(rate) else number(rate * period, 2) for rate in ranking[name]]
            for name, title in titles.items()
        }
        marks = np.select([ranking["measure_again"], ranking["sped_up"]], ["measure again", "sped up"], "")
        return columns | ({"Note": marks.tolist()} if (marks != "").any() else {})

    def condition_summary(self, confidence_level: float = 0.9) -> dict[str, Any]:
        model, times = self.fleet.posterior, self.fleet.times_in_grades(confidence_level)
        new = model.history.new.mean
        return {
            "sentence": self.condition_sentence(confidence_level),
            "beyond_limit": int(model.history.is_beyond_now.sum()),
            "readings": (count := BeyondLimit.of(self.log)).n_readings,
            "readings_beyond_limit": count.n_beyond,
            "share_beyond_limit": count.share,
            "median_lives": {
                label: {"median": life.quantile(0.5), "interval": life.quantile_interval(0.5, confidence_level)}
                for label, life in self._lives_of_groups[1].items()
            },
            "new_reading": None if times else new,
            "pace_when_new": None if times else model.typical_rate(new),
            "time_in_grades": [
                {"grade": grade, "time": time, "interval": span} for grade, (time, span) in times.items()
            ],
        }


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _remaining_lives_text(ranking: pd.DataFrame, unit: str) -> list[str]:
    """When each asset of a fleet of readings will reach the limit, counted from its last reading."""

    def text(life: float, low: float, high: float) -> str:
        if np.isinf(life):
            return "not in sight" if np.isinf(low) else f"over {duration(low, unit, 2)}"
        if life == 0:
            return "now" if high == 0 or np.isinf(high) else f"now, or within {duration(high, unit, 2)}"
        spoken, size = spoken_unit(life, unit)
        return f"{quantity(life / size, spoken, 2)} ({range_text(low / size, high / size, 2)})"

    columns = (ranking[f"remaining_{name}"] for name in ("life", "low", "high"))
    return [
        "already there" if beyond else text(*row)
        for beyond, *row in zip(ranking["beyond_limit"], *columns, strict=True)
    ]


def _round_period(life: float, unit: str) -> tuple[float, str]:
    """A round time that is a small part of a life, and the words for a rate over it."""
    spoken, size = spoken_unit(life, unit)
    count = 10.0 ** np.floor(np.log10(life / size / 2))
    if spoken == "years":
        count = min(count, 1)
    return count * size, f"per {horizon_text(count, spoken)}"
