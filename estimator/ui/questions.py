"""The three questions of the Plan page. Each reads its controls, calls the library, and draws the answer."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from estimator import planning
from estimator.output.charts import plans
from estimator.planning.posterior import Source
from estimator.result import Interval
from estimator.text import markdown_text, quantity, unit_label
from estimator.ui import parts

_CHECK_RUNS = 40


@dataclass(frozen=True)
class Subject:
    """What is planned for, and starting values for the controls."""

    source: Source
    #: Changes whenever the source does.
    key: Hashable
    time_unit: str
    mean: float
    assets: int

    def plan(self, function: Callable[..., Any], **settings: Any) -> Any:
        """A planning function's answer, computed again only when something has changed."""
        key = (self.key, *settings.values())
        compute = partial(function, self.source, time_unit=self.time_unit, **settings)
        return parts.remember(function.__name__, key, compute)

    def time_input(self, label: str, means: float, name: str) -> float:
        """A length of time. Its value is kept for as long as the time scale stays the same."""
        start = float(f"{means * self.mean:.1g}")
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


def _percent(label: str, value: float, key: str, meaning: str | None = None) -> float:
    return (
        st.number_input(f"{label} (%)", value=value, step=1.0, format="%g", key=key, help=meaning, **parts.KEPT) / 100
    )


def _say(sentence: str) -> None:
    st.markdown(f"#### {markdown_text(sentence)}", anchors=False)


def _say_range(what: str, span: Interval | None, unit: str) -> None:
    if span and span.low < span.high:
        low, high = (quantity(end, unit) for end in span)
        st.caption(markdown_text(f"{what} lies between {low} and {high}. Ranges are 90% intervals."))


def schedule(subject: Subject) -> Callable[[], None]:
    """How often and how long to inspect. Returns the slow check, to be run once all else is on the page."""
    answer, curve, controls = _frame()
    with controls:
        goals = {"mean": "MTBF", "cdf": "CDF"}
        goal = st.radio(
            "To estimate", goals, format_func=goals.__getitem__, horizontal=True, key="plan_goal", **parts.KEPT
        )
        meaning = "For the MTBF, the average error as a share of it. For the CDF, the largest gap to the true curve."
        precision = _percent("Wanted precision", 5.0, "plan_precision", meaning)
        assets = subject.assets_input("inspected")
    plan = None
    with answer, parts.refusals():
        plan = subject.plan(planning.plan_schedule, precision=precision, goal=goal, assets=assets)
        _say(plan.sentence)
        checked = st.empty()
        checked.caption("Checking this by a fresh simulation…")
        with curve:
            parts.card(plans.schedule_chart(plan), "schedule")

    def check() -> None:
        if plan:
            with checked, parts.refusals():
                result = parts.remember(
                    "schedule_check", plan, lambda: planning.check_schedule(plan, runs=_CHECK_RUNS, rng=1)
                )
                (st.caption if result.met else st.warning)(markdown_text(result.sentence))

    return check


def spares(subject: Subject) -> None:
    """How many spares one standby system needs between inspections, and a fleet over a horizon."""
    answer, curve, controls = _frame()
    with controls:
        count = st.number_input("Spares in one system", 0, value=1, key="plan_spares", **parts.KEPT)
        interval = subject.time_input("Inspection interval", 0.5, "interval")
        limit = _percent("Accepted chance of running out", 5.0, "plan_limit")
    with answer, parts.refusals():
        plan = subject.plan(planning.plan_spares, spares=count, interval=interval, limit=limit)
        _say(plan.sentence)
        _say_range("The longest safe interval", plan.longest_interval_range, subject.time_unit)
        with curve:
            parts.card(plans.spares_chart(plan, limit), "spares")

    answer, curve, controls = _frame()
    with controls:
        assets = subject.assets_input("stocked")
        horizon = subject.time_input("Horizon", 6, "horizon")
    with answer, parts.refusals():
        plan = subject.plan(planning.plan_stock, assets=assets, horizon=horizon, limit=limit)
        _say(plan.sentence)
        if plan.stock_range.low < plan.stock_range.high:
            low, high = plan.stock_range
            st.caption(f"Were the true distribution known, the stock would lie between {low:,.0f} and {high:,.0f}.")
        with curve:
            parts.card(plans.stock_chart(plan, limit), "stock")


def replacement(subject: Subject) -> None:
    """At what age to replace."""
    answer, curve, controls = _frame()
    with controls:
        planned = st.number_input(
            "Cost of a planned replacement", value=100.0, step=50.0, format="%g", key="plan_planned", **parts.KEPT
        )
        unplanned = st.number_input(
            "Cost of an unplanned one", value=500.0, step=50.0, format="%g", key="plan_unplanned", **parts.KEPT
        )
    with answer, parts.refusals():
        plan = subject.plan(planning.plan_replacement, planned_cost=planned, unplanned_cost=unplanned)
        _say(plan.sentence)
        _say_range("The best age", plan.age_interval, subject.time_unit)
        with curve:
            parts.card(plans.replacement_chart(plan), "replacement")
