"""The estimated distribution, seen five ways. The first estimate leads; a truth, if known, is dashed."""

from collections.abc import Sequence

import numpy as np

from estimator.arrays import Floats
from estimator.lifetimes import Curves
from estimator.lifetimes.polygons import Polygons
from estimator.methods import METHODS
from estimator.output.charts.base import COLOURS, GREY, Chart, Trace, axis, band, figure, line, log_axis
from estimator.result import Estimate

_POINTS = 50
_MAX_KNOTS = 300


class Plots:
    """Charts of some estimates of one log, over one range of ages."""

    def __init__(self, fits: Sequence[Estimate], truth: Curves | None = None, confidence_level: float = 0.9) -> None:
        self._fits, self._truth, self._level = fits, truth, confidence_level
        log = fits[0].log
        self._unit, self._interval = log.time_unit, log.typical_interval
        far = truth.quantile(np.array([0.985]))[0, 0] if truth else fits[0].quantile(0.98)
        # Near the length of the longest record the paper's windows run out, and its curves fall off a cliff.
        longest = np.bincount(log.opens_stretch.cumsum(), weights=log.widths).max()
        self._reach = max(min(1.15 * far, max(longest - 2.5 * self._interval, fits[0].mean)), 2 * self._interval)
        self._ages = self._reach * np.linspace(0, 1, _POINTS) ** 1.4

    def _lines(self, curve: str, ages: Floats) -> list[Trace]:
        traces = []
        for fit in self._fits:
            x = ages
            style: Trace = {}
            if isinstance(fit.curve, Polygons):
                x = fit.curve.ages[: np.searchsorted(fit.curve.ages, self._reach) + 1]
                x = x[:: x.size // _MAX_KNOTS + 1]
                style = {
                    "mode": "lines+markers" if x.size <= 40 else "lines",
                    "marker": {"size": 6, "symbol": "diamond"},
                }
            traces.append(line(x, getattr(fit, curve)(x), METHODS[fit.method], COLOURS[fit.method], **style))
        if self._truth:
            traces.append(line(ages, getattr(self._truth, curve)(ages)[:, 0], "Truth", GREY, "dash"))
        return traces

    def _band(self, ages: Floats, low: Floats, high: Floats) -> Trace:
        return band(ages, low, high, f"{self._level:.0%} band", COLOURS[self._fits[0].method])

    def _age_axis(self, title: str = "Age since the last repair") -> dict[str, object]:
        return axis(title, self._unit, range=[0, self._reach])

    def every(self) -> list[Chart]:
        """All five charts, the CDF first."""
        return [self.cdf(), self.clean_chance(), self.wait_density(), self.hazard(), self.weibull_plot()]

    def cdf(self, height: int = 340) -> Chart:
        """The CDF with its band."""
        traces = [
            self._band(self._ages, *self._fits[0].cdf_band(self._ages, self._level)),
            *self._lines("cdf", self._ages),
        ]
        return Chart(
            "Chance of failing by a given age, the CDF",
            "Pick an age, and read off the share of repaired units that have failed again by then.",
            figure(traces, self._age_axis(), axis("Share failed", tickformat=".0%", range=[0, 1.03]), height),
        )

    def clean_chance(self) -> Chart:
        """The paper's Π."""
        return Chart(
            "Chance of no failure in k inspections, Π(kt)",
            "The paper's points are counted straight from the log, so a good model runs through them.",
            figure(
                self._lines("clean_chance", self._ages),
                self._age_axis("Length of k inspections, kt"),
                axis("Chance of no failure", tickformat=".0%", range=[0, 1.03]),
            ),
        )

    def wait_density(self) -> Chart:
        """The paper's g."""
        return Chart(
            "Wait from an inspection to the next failure, ĝ",
            "The fall of Π. It starts at 1/MTBF, and the CDF is 1 − MTBF × ĝ.",
            figure(
                self._lines("wait_density", self._ages),
                self._age_axis("Wait"),
                axis("Density", self._per_unit(), rangemode="tozero"),
            ),
        )

    def _per_unit(self) -> str:
        return f"1/{self._unit}" if self._unit else ""

    def hazard(self) -> Chart:
        """The leading estimate's failure rate."""
        fit = self._fits[0]
        first, last = fit.quantile([0.01, 0.95])
        ages = first + (last - first) * np.linspace(0, 1, 30) ** 1.3
        rates = fit.hazard(ages)
        traces = [
            self._band(ages, *fit.hazard_band(ages, self._level)),
            line(ages, rates, METHODS[fit.method], COLOURS[fit.method]),
        ]
        return Chart(
            "Failure rate by age, the hazard",
            "Rising means wear-out, level means random failures, and falling means early failures.",
            figure(
                traces,
                axis("Age since the last repair", self._unit),
                axis("Failure rate", self._per_unit(), range=[0, 1.8 * rates[1:].max()]),
            ),
        )

    def weibull_plot(self) -> Chart:
        """The CDF on Weibull paper."""
        ticks = np.array([0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.98])
        first, last = self._fits[0].quantile(ticks[[0, -1]])
        ages = np.geomspace(max(first, last * 1e-4), last, _POINTS)
        traces = [self._band(ages, *self._fits[0].cdf_band(ages, self._level)), *self._lines("cdf", ages)]
        for trace in traces:
            kept = (trace["x"] > 0) & ((trace["y"] < 1) | ("fill" in trace))
            shares = trace["y"][kept]
            trace.update(x=trace["x"][kept], y=_on_weibull_paper(shares), customdata=shares)
            if "fill" not in trace:
                trace["hovertemplate"] = "%{x:.3~r}<br>%{customdata:.1%}"
        marks = {"tickvals": _on_weibull_paper(ticks), "ticktext": [f"{tick:.0%}" for tick in ticks]}
        return Chart(
            "Weibull plot",
            "A Weibull is a straight line here, and its slope is β. A bend shows another shape.",
            figure(
                traces,
                log_axis("Age since the last repair", self._unit, ages[0], ages[-1]),
                axis("Share failed", range=[-4.3, 1.7], zeroline=False, **marks),
            ),
        )


def _on_weibull_paper(shares: Floats) -> Floats:
    return np.log(-np.log1p(-np.clip(shares, 1e-6, 1 - 1e-9)))
