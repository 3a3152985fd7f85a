"""The questions of the Plan page. Each reads its controls, calls the library, and draws the answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from estimator import planning
from estimator.analysis import Analysis
from estimator.analysis.figures import mean_figure
from estimator.analysis.fleet import AS_LOGGED
from estimator.draws import Interval
from estimator.fleet import FleetEstimate
from estimator.log import InspectionLog
from estimator.output.charts import plans
from estimator.planning.posterior import Posterior, Source
from estimator.reading import Reading
from estimator.text import markdown_text, number, quantity, unit_label
from estimator.ui import parts
from estimator.ui.analysed import chosen_overrides, fleet_of
from estimator.ui.doubts import show_doubts
from estimator.wording import level_text, range_text

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

_CHECK_RUNS = 40
#: So many assets, the likeliest to fail first, are offered for a plan of their own.
_ASSETS_OFFERED = 500


@dataclass(frozen=True)
class Subject:
    """What is planned for, and starting values for the controls."""

    source: Source
    #: Changes whenever the source does.
    key: Hashable
    time_unit: str
    #: A typical life, which sets the scale of the controls.
    life: float
    assets: int
    description: str = ""
    #: For a log of several assets that are repaired: its reading, and the fleet's fit if the checks call for it.
    reading: Reading | None = None
    fleet: FleetEstimate | None = None

    @classmethod
    def of(cls, reading: Reading, analysis: Analysis) -> Subject:
        """The analysed log. Where assets differ or drift, that is its typical asset at present."""
        log, fleet = analysis.log, analysis.fleet
        fit = fleet.fleet.typical if fleet else analysis.model
        whose = "The MTBF" if fleet is None else "The typical asset's MTBF" if log.n_assets > 1 else "The present MTBF"
        description = f"{whose} is {mean_figure(fit, 0.9).phrase}."
        if log.upkeep.repair_stated:
            description += f" A failed unit is {log.upkeep.way.labels.phrase}."
        life = min(fit.mean, fit.oldest_age) if fit.extrapolated else fit.mean
        in_service = log.n_assets if log.upkeep.way.renews else max(log.n_assets - log.n_failed, 1)
        by_asset = reading if fleet or (log.n_assets > 1 and log.upkeep.way.renews) else None
        return cls(fit, fit, log.time_unit, life, in_service, description, by_asset, fleet.fleet if fleet else None)

    @property
    def is_uneven(self) -> bool:
        """Whether the assets differ or drift."""
        return self.fleet is not None

    @property
    def has_no_failure(self) -> bool:
        """Whether the source is a log that gives only a bound."""
        return isinstance(self.source, InspectionLog)

    def taking(self, source: Source, key: Hashable) -> Subject:
        """The same controls for another source."""
        return replace(self, source=source, key=key)

    def plan(self, function: Callable[..., Any], **settings: Any) -> Any:
        """A planning function's answer, computed again only when something has changed."""
        key = (self.key, *settings.items())
        compute = partial(function, self.source, time_unit=self.time_unit, **settings)
        return parts.remember(function.__name__, key, compute)

    def time_input(self, label: str, means: float, name: str) -> float:
        """A length of time. Its value is kept for as long as the time scale stays the same."""
        start = float(f"{means * self.life:.1g}")
        label = markdown_text(unit_label(label, self.time_unit))
        return st.number_input(
            label, value=start, step=start / 10, format="%g", key=f"plan_{name}_{start}", **parts.KEPT
        )

    def assets_input(self, name: str) -> int:
        """A number of assets."""
        return st.number_input("Assets", 1, value=self.assets, key=f"plan_{name}_{self.assets}", **parts.KEPT)


def _frame() -> tuple[DeltaGenerator, DeltaGenerator, DeltaGenerator]:
    """Places for the sentence, and below it the curve and the controls."""
    answer, (curve, controls) = st.container(gap="xsmall"), st.columns([3, 1])
    return answer, curve, controls.container(border=True, height="stretch")


def _number(label: str, value: float | None, step: float, key: str, meaning: str | None = None) -> Any:
    return st.number_input(label, value=value, step=float(step), format="%g", key=key, help=meaning, **parts.KEPT)


def _percent(label: str, value: float, key: str, meaning: str | None = None) -> float:
    return _number(f"{label} (%)", value, 1, key, meaning) / 100


def _say_range(what: str, span: Interval | None, unit: str) -> None:
    if span and span.low < span.high:
        low, high = (quantity(end, unit) for end in span)
        st.caption(markdown_text(f"{what} lies between {low} and {high}. Ranges are 90% intervals."))


def schedule(subject: Subject) -> None:
    """How often and how long to inspect."""
    answer, curve, controls = _frame()
    with controls:
        goals = {"mean": "MTBF", "cdf": "CDF"}
        goal = st.radio(
            "To estimate", goals, format_func=goals.__getitem__, horizontal=True, key="plan_goal", **parts.KEPT
        )
        meaning = "For the MTBF, the average error as a share of it. For the CDF, the largest gap to the true curve."
        precision = _percent("Wanted precision", 5.0, "plan_precision", meaning)
        assets = subject.assets_input("inspected")
        label = markdown_text(unit_label("Time available", subject.time_unit))
        longest = _number(label, None, subject.life, "plan_longest", "Leave it empty for no limit.") or math.inf
    with answer, parts.refusals():
        plan = subject.plan(
            planning.plan_schedule, precision=precision, goal=goal, assets=assets, longest_period=longest
        )
        parts.sentence(plan.sentence)
        with curve:
            parts.card(plans.schedule_chart(plan), "schedule")
        check = partial(planning.check_schedule, plan, runs=_CHECK_RUNS, rng=1)
        result = parts.remember("schedule_check", plan, check, "Checking this by a fresh simulation")
        (st.caption if result.met else st.warning)(markdown_text(result.sentence))


def proof_test(subject: Subject) -> None:
    """How often to test for failures that stay hidden."""
    answer, curve, controls = _frame()
    with controls:
        meaning = "The share of the time that a unit may be dead without anyone knowing. 0.01 is 1%."
        settings: dict[str, Any] = {
            "target": _number("Target unavailability (PFDavg)", 0.01, 0.005, "plan_target", meaning)
        }
        if subject.has_no_failure:
            levels = (0.5, 0.7, 0.9, 0.95, 0.99)
            settings["confidence_level"] = st.selectbox(
                "Confidence of the bound", levels, 2, format_func=level_text, key="plan_bound", **parts.KEPT
            )
        elif st.checkbox("Every test makes the unit as new", key="plan_renewal", **parts.KEPT):
            settings["renewal"] = "every-test"
        per_time = f"per {subject.time_unit.removesuffix('s') or 'unit of time'}"
        meaning = "Give both costs to get the cheapest interval."
        costs = {
            "test_cost": _number("Cost of one test", None, 50, "plan_test_cost", meaning),
            "downtime_cost": _number(markdown_text(f"Cost of a dead unit {per_time}"), None, 50, "plan_dead", meaning),
        }
    with answer, parts.refusals():
        plan = subject.plan(planning.plan_proof_test, **settings, **(costs if None not in costs.values() else {}))
        parts.sentence(plan.sentence)
        _say_range("The cheapest interval", plan.cheapest_range, subject.time_unit)
        log = subject.source if isinstance(subject.source, InspectionLog) else getattr(subject.source, "log", None)
        present = ""
        if log is not None and log.upkeep.way.renews:
            interval = log.typical_interval
            low, high = plan.unavailability_interval(interval)
            present = f"At the log's interval of {quantity(interval, log.time_unit)}, the unavailability is "
            present += f"at most {number(high, 2)}. " if plan.from_bound else f"{range_text(low, high, 2)}. "
        inherited = () if subject.has_no_failure else Posterior.of(subject.source).doubts
        own_doubts = [doubt for doubt in plan.doubts if doubt not in inherited]
        limits = "Tests are taken to find every failure. This claims conformity with no standard."
        st.caption(markdown_text(" ".join([present + limits, *own_doubts])))
        with curve:
            parts.card(plans.proof_test_chart(plan), "proof_test")
            if chart := plans.proof_cost_chart(plan):
                parts.card(chart, "proof_cost")


def spares(subject: Subject) -> None:
    """How many spares a fleet needs over a horizon, and one standby system between inspections."""
    answer, curve, controls = _frame()
    with controls:
        fleet = None
        if subject.reading:
            st.session_state.setdefault("plan_by_asset", subject.is_uneven)
            meaning = "Uses the forecast of the Fleet page, in which each asset has its own failure rate."
            if st.checkbox("Each asset at its own rate", key="plan_by_asset", help=meaning, **parts.KEPT):
                fleet = fleet_of(subject.reading)
        assets = None if fleet else subject.assets_input("stocked")
        horizon = subject.time_input("Horizon", 1 if subject.is_uneven else 2, "horizon")
        limit = _percent("Accepted chance of running out", 5.0, "plan_limit")
    with answer, parts.refusals():
        stocked = subject.taking(fleet.fleet, fleet.fleet) if fleet else subject
        said = chosen_overrides(subject.reading) if subject.reading else AS_LOGGED
        settings = {"assets": assets, "interval": said.interval, "in_service": said.in_service}
        plan = stocked.plan(planning.plan_stock, horizon=horizon, limit=limit, **settings)
        parts.sentence(plan.sentence)
        if fleet:
            show_doubts([doubt for doubt in plan.doubts if doubt not in fleet.fleet.doubts])
        if plan.stock_range.low < plan.stock_range.high:
            low, high = plan.stock_range
            st.caption(f"Were the true distribution known, the stock would lie between {low:,.0f} and {high:,.0f}.")
        with curve:
            parts.card(plans.stock_chart(plan, limit), "stock")

    answer, curve, controls = _frame()
    with controls:
        if fleet and fleet.log.n_assets > 1:
            asset = st.selectbox("System", fleet.ranking()["asset"].head(_ASSETS_OFFERED), help="The worst come first.")
            subject = subject.taking(fleet.fleet.estimate_of(asset), (fleet.fleet, asset))
        count = st.number_input("Spares in one standby system", 0, value=1, key="plan_spares", **parts.KEPT)
        interval = subject.time_input("Inspection interval", 0.5, "interval")
    with answer, parts.refusals():
        plan = subject.plan(planning.plan_spares, spares=count, interval=interval, limit=limit)
        parts.sentence(plan.sentence)
        if math.isfinite(plan.longest_interval):
            _say_range("The longest safe interval", plan.longest_interval_range, subject.time_unit)
            with curve:
                parts.card(plans.spares_chart(plan, limit), "spares")


def replacement(subject: Subject) -> None:
    """At what age to replace."""
    answer, curve, controls = _frame()
    with controls:
        planned = _number("Cost of a planned replacement", 100.0, 50, "plan_planned")
        unplanned = _number("Cost of an unplanned one", 500.0, 50, "plan_unplanned")
    with answer, parts.refusals():
        subject = subject.taking(subject.fleet, subject.fleet) if subject.fleet else subject
        plan = subject.plan(planning.plan_replacement, planned_cost=planned, unplanned_cost=unplanned)
        parts.sentence(plan.sentence)
        _say_range("The best age", plan.age_interval, subject.time_unit)
        with curve:
            parts.card(plans.replacement_chart(plan), "replacement")
