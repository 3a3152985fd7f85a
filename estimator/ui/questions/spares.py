"""How many spares do I need?"""

import math

import streamlit as st

from estimator import planning
from estimator.report.analysis import FleetAnalysis
from estimator.report.analysis.fleet import AS_LOGGED
from estimator.report.charts import plans
from estimator.ui import fields, parts
from estimator.ui.analysed import chosen_overrides, fleet_of
from estimator.ui.questions import layout
from estimator.ui.questions.subject import Subject

#: So many assets, the likeliest to fail first, are offered for a plan of their own.
_ASSETS_OFFERED = 500


def ask(subject: Subject, below_warnings: layout.Place) -> list[str]:
    """How many spares a fleet needs over a horizon, and one standby system between inspections."""
    answer, curve, controls = layout.frame()
    with controls:
        fleet = None
        if subject.reading and subject.has_own_rates:
            st.session_state.setdefault("plan_by_asset", subject.is_uneven)
            meaning = "Uses the forecast of the Fleet page, in which each asset has its own failure rate."
            if fields.checkbox("Each asset at its own rate", "plan_by_asset", help=meaning):
                fleet = fleet_of(subject.reading)
        assets = None if fleet else subject.assets_input("stocked")
        horizon = subject.time_input("Horizon", 1 if subject.is_uneven else 2, "horizon")
        limit = fields.percent("Accepted chance of running out", 5.0, "plan_limit")
    warnings = []
    with answer, parts.refusals():
        stocked = subject.taking(fleet.fleet, fleet.fleet) if fleet else subject
        said = chosen_overrides(subject.reading) if subject.reading else AS_LOGGED
        settings = {"assets": assets, "interval": said.interval, "in_service": said.in_service}
        plan = stocked.plan(planning.plan_stock, horizon=horizon, limit=limit, **settings)
        parts.sentence(plan.sentence)
        if fleet:
            warnings = fleet.beyond_its_own(plan.doubts)
        if plan.stock_range.low < plan.stock_range.high:
            low, high = plan.stock_range
            st.caption(f"Were the true distribution known, the stock would lie between {low:,.0f} and {high:,.0f}.")
        with curve:
            parts.card(plans.stock_chart(plan, limit), "stock")
    standby = below_warnings.expander("Spares of one standby system", key="plan_standby", on_change="rerun")
    if standby.open:
        with standby:
            _standby(subject, fleet, limit)
    return warnings


def _standby(subject: Subject, fleet: FleetAnalysis | None, limit: float) -> None:
    """The spares that one system needs between two inspections."""
    answer, curve, controls = layout.frame()
    with controls:
        if fleet and fleet.log.n_assets > 1:
            asset = st.selectbox("System", fleet.ranking()["asset"].head(_ASSETS_OFFERED), help="The worst come first.")
            subject = subject.taking(fleet.fleet.estimate_of(asset), (fleet.fleet, asset))
        count = st.number_input("Spares in one standby system", 0, value=1, key="plan_spares", **fields.KEPT)
        interval = subject.time_input("Inspection interval", 0.5, "interval")
    with answer, parts.refusals():
        plan = subject.plan(planning.plan_spares, spares=count, interval=interval, limit=limit)
        parts.sentence(plan.sentence)
        if math.isfinite(plan.longest_interval):
            layout.say_range("The longest safe interval", plan.longest_interval_range, subject.time_unit)
            with curve:
                parts.card(plans.spares_chart(plan, limit), "spares")
