"""A log's failure modes side by side: which matters most, how each comes about, and what its removal would gain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator._util.text import share_text
from estimator.data.log import InspectionLog
from estimator.distributions.draws import Interval
from estimator.estimation import estimate_mode
from estimator.inference.competing_risks import RENEWS, failures_by_mode
from estimator.inference.estimate import Estimate, Verdict
from estimator.report.analysis.figures import Figure, mean_figure, time_figure_texts

#: So many modes are fitted one by one. The rest count only toward the MTBF, at a constant rate.
_MOST_FITTED = 8
#: What a failure renews matters if the other answer moves a mode's mean life by this factor, or changes its verdict.
_MATTERS = 1.25
_DRAWS, _AGES = 128, 400


@dataclass(frozen=True, eq=False)
class Mode:
    """One failure mode. Its estimate is None if it cannot be made, and ``problem`` then says why."""

    name: str
    failures: int
    share: float
    fit: Estimate | None
    problem: str = ""

    @property
    def verdict(self) -> Verdict:
        """How its risk changes with age."""
        return self.fit.shape.verdict if self.fit and self.fit.shape else "cannot tell"


@dataclass(frozen=True, eq=False)
class ModeAnalysis:
    """The commonest modes of a log."""

    pooled: Estimate
    renews: str
    modes: list[Mode]

    @classmethod
    def of(cls, pooled: Estimate, renews: str = "unit") -> ModeAnalysis:
        """Fit each mode by the method of the estimate of all modes together."""
        counts, modes = failures_by_mode(pooled.log), []
        for name, count in list(counts.items())[:_MOST_FITTED]:
            try:
                fit, problem = estimate_mode(pooled.log, name, pooled.method, renews), ""
            except LogError as error:
                fit, problem = None, str(error)
            modes.append(Mode(name, count, count / sum(counts.values()), fit, problem))
        return cls(pooled, renews, modes)

    @property
    def log(self) -> InspectionLog:
        """The log analysed."""
        return self.pooled.log

    def sentence(self, pooled_verdict: Verdict, confidence_level: float = 0.9) -> str:
        """Which mode causes most failures, what the MTBF would be without it, and what the pooled verdict hides."""
        first = self.modes[0]
        sentences = [f"The mode “{first.name}” causes most failures: {share_text(first.share)} of them."]
        if without := self.mtbf_without(first, confidence_level):
            now = mean_figure(self.pooled, confidence_level)
            sentences.append(f"Without it, the MTBF would be {without.phrase}, against {now.phrase}.")
            other = self.other_answer
            rival = other.mtbf_without(other.modes[0], confidence_level) if other else None
            if other and rival and not without.interval.low <= rival.value <= without.interval.high:
                sentences.append(f"If a failure renews {RENEWS[other.renews]}, it would be {rival.phrase}.")
        early, wearing = (
            " and ".join(f"“{mode.name}”" for mode in self.modes if mode.verdict == verdict)
            for verdict in ("early failures", "wear-out")
        )
        if early and wearing:
            looks = "look random" if pooled_verdict == "random" else "give one verdict"
            sentences.append(
                f"Together the failures {looks}, which hides early failures in {early} and wear-out in {wearing}."
            )
        return " ".join(sentences)

    def mtbf_without(self, removed: Mode, confidence_level: float = 0.9) -> Figure | None:
        """The pooled MTBF, times the factor by which the modes' lives say that it would grow. None for the only one."""
        others = [mode for mode in self.modes if mode is not removed]
        if removed.share == 1 or self.pooled.only_upper_bound:
            return None
        without, together = self._mean_lives(others), self._mean_lives(self.modes)
        # The other modes' own draws carry the uncertainty, and the pooled estimate sets the level.
        draws = without * self.pooled.mean / np.median(together)
        value, tail = self.pooled.mean * float(np.median(without / together)), (1 - confidence_level) / 2
        low, high = np.quantile(draws, [tail, 1 - tail])
        span, unit = Interval(min(float(low), value), max(float(high), value)), self.log.time_unit
        texts = time_figure_texts(value, span, unit, confidence_level)
        return Figure("mean", "MTBF without it", "The MTBF if this mode were removed", value, span, *texts)

    def _mean_lives(self, modes: list[Mode]) -> Floats:
        """Draws of the mean time between the failures of these modes, and of those that were not fitted."""
        fitted = [mode.name for mode in self.modes if mode.fit]
        lives = [self._draws[mode.name] for mode in modes if mode.fit]
        left_out = sum(mode.share for mode in self.modes if mode.name in fitted or mode not in modes)
        rest = max(1 - left_out, 0) / self.pooled.mean
        if self.renews == "component" and self.log.upkeep.policy.renews:
            return 1 / (sum(1 / means for means, _ in lives) + np.full(_DRAWS, rest))
        ages = self._ages[:, None]
        surviving = np.exp(sum(log_sf for _, log_sf in lives) - rest * ages + np.zeros(_DRAWS))
        return ages[0] + np.trapezoid(surviving * ages, np.log(ages), axis=0)

    @cached_property
    def _ages(self) -> Floats:
        return self.pooled.mean * np.geomspace(1e-4, 1e4, _AGES)

    @cached_property
    def _draws(self) -> dict[str, tuple[Floats, Floats]]:
        """Each mode's mean lives and log survival curves. They are shuffled, since the modes are independent."""
        draws, rng = {}, np.random.default_rng(0)
        for mode in self.modes:
            if mode.fit:
                sample, order = mode.fit.draws.sample(_DRAWS), rng.permutation(_DRAWS)
                draws[mode.name] = sample.means[order], sample.log_sf(self._ages)[:, order]
        return draws

    @cached_property
    def other_answer(self) -> ModeAnalysis | None:
        """The analysis under the other answer to what a failure renews, if that changes what is said."""
        if not self.log.upkeep.policy.renews or len(self.modes) < 2:
            return None
        other = ModeAnalysis.of(self.pooled, next(answer for answer in RENEWS if answer != self.renews))
        for one, rival in zip(self.modes, other.modes, strict=True):
            if one.fit and rival.fit:
                is_contrary = one.verdict != rival.verdict and "cannot tell" not in (one.verdict, rival.verdict)
                lives = np.array([fit.quantile([0.1, 0.5]) for fit in (one.fit, rival.fit)])
                if is_contrary or (lives.max(axis=0) > _MATTERS * lives.min(axis=0)).any():
                    return other
        return None

    @property
    def assumption(self) -> str:
        """What a failure is taken to renew, if that matters."""
        return f"The modes' lives assume that a failure renews {RENEWS[self.renews]}." if self.other_answer else ""
