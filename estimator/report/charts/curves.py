"""The estimated distribution, seen five ways. The first estimate leads; a truth or a claim is dashed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator._util.escaping import chart_text
from estimator._util.text import level_text, quantity
from estimator._util.units import spoken_unit
from estimator.distributions import Curves
from estimator.distributions.draws import check_confidence_level
from estimator.distributions.polygons import Polygons
from estimator.inference.estimate import Estimate
from estimator.inference.methods import METHODS
from estimator.inference.turnbull import Turnbull, plain_lives, turnbull
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.modes import ModeAnalysis
from estimator.report.charts.base import Axis, Chart, Trace, axis, band, dots, line, log_axis
from estimator.report.charts.colours import ALARM, COLOURS, DISTINCT, GREY
from estimator.validation.claim import Claim

_POINTS = 50
_MAX_KNOTS = 300
_MAX_POINTS = 60
#: Where ages are known, the curves go on to this multiple of the oldest.
_BEYOND_OLDEST = 1.4


class Reference(NamedTuple):
    """What the estimate is compared with: a truth or a claim."""

    name: str
    curves: Curves

    @classmethod
    def of(cls, claim: Claim) -> Reference:
        """A claim of a bare MTBF is drawn as vendors mean it."""
        return cls("Claim" if claim.claims_shape else "Claim, at a constant rate", claim.claimed)


class Plots:
    """Charts of some estimates of one log, over one range of ages. ``names`` take the place of the methods' titles."""

    def __init__(
        self,
        fits: Sequence[Estimate],
        truth: Curves | None = None,
        confidence_level: float = 0.9,
        *,
        names: Sequence[str] = (),
        points: Turnbull | None = None,
        reference: Reference | None = None,
    ) -> None:
        self._fits, self._level, self._points = fits, confidence_level, points
        self._reference = Reference("Truth", truth) if truth else reference
        self._names = [*names, *(METHODS[fit.method] for fit in fits[len(names) :])]
        lead = fits[0]
        self._unit, interval = lead.log.time_unit, lead.youngest_age
        far = truth.quantile(np.array([0.985]))[0, 0] if truth else lead.quantile(0.98)
        # Near the length of the longest record Wang's windows run out, and its curves fall off a cliff.
        covered = max(lead.oldest_age - 2.5 * interval, lead.mean)
        if lead.log.readings and not lead.extrapolated:
            covered = np.inf  # Readings show the way to the limit before any unit has gone all of it.
        elif not lead.log.upkeep.is_papers:
            covered = _BEYOND_OLDEST * lead.oldest_age
            far = max(far, points.ages[-1] if points else 0)
        self._reach = max(min(1.15 * far, covered), 2 * interval)
        self._ages = self._reach * np.linspace(0, 1, _POINTS) ** 1.4

    @classmethod
    def of(
        cls,
        analysis: Analysis,
        confidence_level: float,
        fleet: FleetAnalysis | None = None,
        reference: Reference | None = None,
    ) -> Plots:
        """The charts of an analysis. With a fleet's analysis, its typical asset leads."""
        if fleet is None:
            return cls(analysis.fits, None, confidence_level, points=analysis.turnbull, reference=reference)
        if not analysis.fit.is_pooled:
            return cls([fleet.fleet.typical], None, confidence_level, reference=reference)
        names = ["Typical asset now", "All assets pooled"] if analysis.log.n_assets > 1 else ["Now", "Whole log"]
        return cls([fleet.fleet.typical, analysis.fit], None, confidence_level, names=names, reference=reference)

    def _lines(self, curve: str, ages: Floats) -> list[Trace]:
        traces, methods = [], [fit.method for fit in self._fits]
        for position, (fit, name) in enumerate(zip(self._fits, self._names, strict=True)):
            x = ages
            style: Trace = {}
            if isinstance(fit.curve, Polygons):
                x = fit.curve.ages[: np.searchsorted(fit.curve.ages, self._reach) + 1]
                x = x[x <= max(fit.known_up_to, x[1]) * (1 + 1e-9)][:: x.size // _MAX_KNOTS + 1]
                mode = "lines+markers" if x.size <= 40 else "lines"
                style = {"mode": mode, "marker": {"size": 6, "symbol": "diamond"}}
            look = (ALARM, "dot") if fit.method in methods[:position] else (COLOURS[fit.method], "solid")
            traces.append(line(x, getattr(fit, curve)(x), name, *look, **style))
        if self._reference:
            name, curves = self._reference
            traces.append(line(ages, getattr(curves, curve)(ages)[:, 0], name, GREY, "dash"))
        if self._points and curve == "cdf":
            traces.append(self._model_free(self._points))
        return traces

    def _model_free(self, points: Turnbull) -> Trace:
        """Turnbull's points. If they hold only from some age on, they set out from the estimate at that age."""
        shown, name, before = slice(None, None, points.ages.size // _MAX_POINTS + 1), "Model-free (Turnbull)", 0.0
        if points.given_age:
            name += chart_text(f", given an age of {quantity(points.given_age, self._unit, 2)}")
            before = self._fits[0].cdf(points.given_age)
        return dots(points.ages[shown], before + (1 - before) * points.shares[shown], name, GREY, 7)

    def _band(self, ages: Floats, low: Floats, high: Floats) -> Trace:
        return band(ages, low, high, f"{level_text(self._level)} band", COLOURS[self._fits[0].method])

    @property
    def _age_title(self) -> str:
        log = self._fits[0].log
        return "Age since the last repair" if log.upkeep.policy.renews and not log.readings else "Age"

    def _age_axis(self, title: str = "") -> Axis:
        return axis(title or self._age_title, self._unit, range=[0, self._reach])

    def papers_curves(self) -> list[Chart]:
        """Π and ĝ. They are defined only where a failed unit is repaired at once."""
        return [self.clean_chance(), self.wait_density()] if self._fits[0].log.upkeep.policy.renews_at_once else []

    def cdf(self, height: int = 340, *, in_logs_unit: bool = False) -> Chart:
        """The CDF with its band. Its ages are in the unit in which people would say them, unless ``in_logs_unit``."""
        lead, beyond = self._fits[0], {}
        unit, size = (self._unit, 1) if in_logs_unit else spoken_unit(min(lead.mean, self._reach), self._unit)
        traces = [self._band(self._ages, *lead.cdf_band(self._ages, self._level)), *self._lines("cdf", self._ages)]
        traces = [trace | {"x": trace["x"] / size} for trace in traces]
        caption = "Pick an age, and read off the share of new units that have failed by then."
        if lead.oldest_age < self._reach:
            oldest = lead.oldest_age / size
            line_at_oldest = {"type": "line", "x0": oldest, "x1": oldest, "yref": "paper", "y0": 0}
            beyond = {"shapes": [line_at_oldest | {"y1": 1, "line": {"color": GREY, "width": 1, "dash": "dot"}}]}
            caption += " No unit was followed past the dotted line."
        # Where few units have failed, the full scale would flatten the curve.
        top = min(1.03, 1.15 * max(float(np.max(trace["y"])) for trace in traces))
        y = axis("Share failed", tickformat=".3~%", range=[0, top if top < 0.7 else 1.03])
        x = axis(self._age_title, unit, range=[0, self._reach / size])
        return Chart("Chance of failing by a given age, the CDF", caption, traces, x, y, height, **beyond)

    def clean_chance(self) -> Chart:
        """The paper's Π."""
        return Chart(
            "Chance of no failure in k inspections, Π(kt)",
            "Wang's points are counted straight from the log, so a good model runs through them."
            if any(fit.method == "wang" for fit in self._fits)
            else "The chance that k inspections in a row find no failure, once the units are of all ages.",
            self._lines("clean_chance", self._ages),
            self._age_axis("Length of k inspections, kt"),
            axis("Chance of no failure", tickformat=".0%", range=[0, 1.03]),
        )

    def wait_density(self) -> Chart:
        """The paper's g."""
        return Chart(
            "Wait from an inspection to the next failure, ĝ",
            "How fast Π falls. It starts at 1/MTBF, and the CDF is 1 − MTBF × ĝ.",
            self._lines("wait_density", self._ages),
            self._age_axis("Wait"),
            axis("Density", self._per_unit(), rangemode="tozero"),
        )

    def _per_unit(self) -> str:
        return f"1/{self._unit}" if self._unit else ""

    def _range_of_ages(self, first_share: float, last_share: float) -> tuple[float, float]:
        """The ages between two quantiles, but not far outside those that the log covers."""
        lead = self._fits[0]
        first, last = lead.quantile([first_share, last_share])
        last = max(min(last, self._reach), lead.youngest_age)
        return float(np.clip(first, min(lead.youngest_age / 5, last / 50), last / 3)), float(last)

    def hazard(self) -> Chart:
        """The leading estimate's failure rate."""
        fit = self._fits[0]
        first, last = self._range_of_ages(0.01, 0.95)
        ages = first + (last - first) * np.linspace(0, 1, 30) ** 1.3
        rates = fit.hazard(ages)
        traces = [
            self._band(ages, *fit.hazard_band(ages, self._level)),
            line(ages, rates, self._names[0], COLOURS[fit.method]),
        ]
        return Chart(
            "Failure rate by age, the hazard",
            "Rising means wear-out, level means random failures, and falling means early failures.",
            traces,
            axis(self._age_title, self._unit),
            axis("Failure rate", self._per_unit(), range=[0, 1.8 * rates[1:].max()]),
        )

    def weibull_plot(self) -> Chart:
        """The CDF on Weibull paper."""
        ticks = np.array([0.0001, 0.001, 0.005, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.98])
        ages = np.geomspace(*self._range_of_ages(0.02 * min(2 * self._fits[0].cdf(self._reach), 1), 0.98), _POINTS)
        bottom, top = _on_weibull_paper(self._fits[0].cdf(ages[[0, -1]]))
        traces = [self._band(ages, *self._fits[0].cdf_band(ages, self._level)), *self._lines("cdf", ages)]
        for trace in traces:
            kept = (trace["x"] > 0) & ((trace["y"] < 1) | ("fill" in trace))
            shares = trace["y"][kept]
            trace.update(x=trace["x"][kept], y=_on_weibull_paper(shares), customdata=shares)
            if "fill" not in trace:
                trace["hovertemplate"] = "%{x:.3~r}<br>%{customdata:.1%}"
        marks = {"tickvals": _on_weibull_paper(ticks), "ticktext": [level_text(tick) for tick in ticks]}
        return Chart(
            "Weibull plot",
            "A Weibull is a straight line here, and its slope is β. A bend shows another shape.",
            [trace for trace in traces if ((trace["x"] >= ages[0]) & (trace["x"] <= ages[-1])).any()],
            log_axis(self._age_title, self._unit, ages[0], ages[-1]),
            axis("Share failed", range=[bottom - 0.4, min(top + 0.8, 1.7)], zeroline=False, **marks),
        )


def modes_chart(analysis: ModeAnalysis) -> Chart:
    """Each mode's CDF if it were the only one, over the ages that the log covers."""
    pooled = analysis.pooled
    ages = min(pooled.oldest_age, 2 * pooled.quantile(0.98)) * np.linspace(0, 1, 50) ** 1.4
    fits = [(mode.name, mode.fit) for mode in analysis.modes if mode.fit]
    traces = [
        line(ages, fit.cdf(ages), chart_text(name[:24]), colour)
        for (name, fit), colour in zip(fits, DISTINCT, strict=False)
    ]
    traces.append(line(ages, pooled.cdf(ages), "All modes", GREY, "dash"))
    y = axis("Share failed", tickformat=".3~%", rangemode="tozero")
    caption = "The mode whose curve is steepest at an age causes most failures then."
    return Chart("Chance of failing by each mode", caption, traces, axis("Age", pooled.log.time_unit), y, 300)


def standalone_figure(fit: Estimate, kind: str, confidence_level: float) -> go.Figure:
    """One chart of one estimate, with its title, for use outside the dashboard."""
    check_confidence_level(confidence_level)
    plots = Plots([fit], None, confidence_level, points=turnbull(fit.log) if plain_lives(fit.log) else None)
    makers: dict[str, Callable[[], Chart]] = {
        "cdf": lambda: plots.cdf(in_logs_unit=True),
        "clean_chance": plots.clean_chance,
        "wait_density": plots.wait_density,
        "hazard": plots.hazard,
        "weibull": plots.weibull_plot,
    }
    if kind not in makers:
        raise LogError(f"There is no chart {kind!r}. Choose from {', '.join(makers)}.")
    chart = makers[kind]()
    # A fresh figure validates what the caller goes on to change.
    standalone = go.Figure(chart.figure.to_dict())
    return standalone.update_layout(title=chart.title, height=420, margin={"t": 90}, template="plotly_white")


def _on_weibull_paper(shares: Floats) -> Floats:
    return np.log(-np.log1p(-np.clip(shares, 1e-6, 1 - 1e-9)))
