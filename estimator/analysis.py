"""Everything that is said about one log, for the page, the command and the report alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimator.checks import Check, check_beside
from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.methods import estimate
from estimator.methods.wang import EvenLog
from estimator.result import Estimate, Interval, Verdict
from estimator.text import number, quantity


@dataclass(frozen=True)
class Figure:
    """A headline figure with its interval."""

    key: str
    label: str
    meaning: str
    value: float
    interval: Interval
    #: The two as text, with the unit.
    text: str
    interval_text: str


@dataclass(frozen=True, eq=False)
class Analysis:
    """An estimate with the paper's beside it, a verdict, and the checks."""

    fit: Estimate
    #: The estimate that assumes no family. The verdict and the ranking come from it whatever the method.
    auto: Estimate
    #: None where the log is too uneven for the paper's estimator.
    paper: Estimate | None
    paper_sentence: str

    @classmethod
    def of(cls, log: InspectionLog, method: str = "auto") -> Analysis:
        """Analyse a log."""
        fit = estimate(log, method)
        auto = fit if method == "auto" else estimate(log)
        try:
            paper = fit if method == "wang" else estimate(log, "wang")
        except LogError as error:
            return cls(fit, auto, None, str(error))
        sentence = f"The paper's estimator gives a mean of {quantity(paper.mean, log.time_unit, 4)}"
        sentence += ", counting each failed interval as one failure." if log.kind == "indicator" else "."
        notes = () if paper is fit else EvenLog.of(log).notes
        return cls(fit, auto, paper, " ".join([sentence, *notes]))

    @property
    def log(self) -> InspectionLog:
        """The log analysed."""
        return self.fit.log

    @property
    def fits(self) -> list[Estimate]:
        """The estimates to draw: the chosen one, then the paper's."""
        return [self.fit] if self.paper is None or self.paper is self.fit else [self.fit, self.paper]

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """The checks of the assumptions."""
        return check_beside(self.fit, self.auto)

    @property
    def alarms(self) -> list[str]:
        """What the checks found."""
        return [check.sentence for check in self.checks if check.fired]

    @property
    def doubts(self) -> list[str]:
        """All reasons not to trust the figures, but for the reader's notes."""
        return list(dict.fromkeys([*self.alarms, *self.fit.doubts, *(() if self.fit.shape else self.auto.doubts)]))

    @property
    def verdict(self) -> tuple[Verdict, str]:
        """The pattern of failure, and a sentence on it."""
        shape = self.auto.shape
        assert shape is not None
        broken = any(check.fired for check in self.checks if check.name != "fit")
        if broken and shape.verdict in ("early failures", "random"):
            look = "random" if shape.verdict == "random" else "like early failures"
            return "cannot tell", f"The gaps look {look}, but a broken assumption can give the same look."
        return shape.verdict, shape.summary

    def headline(self, confidence_level: float = 0.9) -> list[Figure]:
        """The MTBF, the B10 life and the median life."""
        fit, unit = self.fit, self.log.time_unit
        lives = fit.quantile([0.1, 0.5])
        spans = [
            Interval(*map(float, ends))
            for ends in zip(*fit.quantile_interval([0.1, 0.5], confidence_level), strict=True)
        ]
        rows = [
            ("mean", "MTBF", "Mean time between failures, μ", fit.mean, fit.mean_interval(confidence_level)),
            ("b10", "B10 life", "The age by which 10% of renewed units fail", float(lives[0]), spans[0]),
            ("median", "Median life", "The age by which half of renewed units fail", float(lives[1]), spans[1]),
        ]
        figures = []
        for key, label, meaning, value, span in rows:
            if key != "mean" and value < self.log.typical_interval:
                label += ", extrapolated"
            text = f"≤ {quantity(span.high, unit)}" if fit.only_upper_bound else quantity(value, unit)
            low = "near 0" if 0 < span.low < 1e-3 * value else number(span.low)
            span_text = f"{confidence_level:.0%}: {low} to {number(span.high)}"
            figures.append(Figure(key, label, meaning, value, span, text, span_text))
        return figures


@dataclass(frozen=True, eq=False)
class Member:
    """One asset or group in a comparison. ``fit`` is None if it had no failure."""

    name: str
    log: InspectionLog
    fit: Estimate | None


def members(log: InspectionLog, *, by_group: bool) -> list[str]:
    """The names of the assets or groups, those with the most failures first."""
    names, index = np.unique(log.groups if by_group else log.assets, return_inverse=True)
    failures = np.bincount(index[log.asset_index], weights=log.counts)
    return [str(name) for name in names[np.argsort(-failures, kind="stable")]]


def compare(log: InspectionLog, names: Sequence[str], *, by_group: bool, method: str = "auto") -> list[Member]:
    """Estimate each of the named assets or groups on its own."""
    labels = np.array(log.groups if by_group else log.assets)
    parts = {name: log.subset((labels == name)[log.asset_index]) for name in names}
    method = "auto" if method == "wang" else method
    return [Member(name, part, estimate(part, method) if part.n_failed else None) for name, part in parts.items()]
