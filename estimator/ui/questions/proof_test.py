"""How often should I test for failures that stay hidden?"""

from typing import Any

import streamlit as st

from estimator import planning
from estimator._util.escaping import markdown_text
from estimator._util.text import horizon_text, level_text, number, range_text
from estimator.data.routine import routine_interval
from estimator.planning.posterior import LifePosterior
from estimator.planning.proof_test.evidence import log_behind
from estimator.report.charts import plans
from estimator.ui import fields, parts
from estimator.ui.questions import layout
from estimator.ui.questions.subject import Subject

_VOTINGS = ("1oo1", "1oo2", "2oo2", "1oo3", "2oo3", "2oo4")
_LEVELS = (0.5, 0.7, 0.9, 0.95, 0.99)


def ask(subject: Subject, below_warnings: layout.Place) -> list[str]:
    """The longest interval that meets a target."""
    answer, curve, controls = layout.frame()
    log = log_behind(subject.source)
    with controls, st.container(gap="xsmall"):
        meaning = "The share of the time that a unit may be dead without anyone knowing. 0.01 is 1%."
        target = fields.number("Target unavailability (PFDavg)", 0.01, "plan_target", step=0.005, help=meaning)
        settings = _voting() | _misses(subject) | (_design(subject) if log else {}) | _costs(subject)
    with answer, parts.refusals():
        plan = subject.plan(planning.plan_proof_test, target=target, **settings)
        parts.sentence(plan.sentence)
        layout.say_range("The cheapest interval", plan.cheapest_range, subject.time_unit)
        present = routine_interval(log) if log and log.upkeep.policy.renews else None
        parts.caption(*_remarks(plan, present))
        with curve:
            _charts(plan, plan.interval or present or plan.group.overhaul / 10)
        inherited = () if subject.has_no_failure else LifePosterior.of(subject.source).warnings
        return [warning for warning in plan.doubts if warning not in inherited]
    return []


def _voting() -> dict[str, Any]:
    with st.expander("Voted group", type="compact"):
        meaning = "The group works while k of its n channels do. Type any other, such as 3oo5."
        voting = st.selectbox(
            "Voting", _VOTINGS, accept_new_options=True, help=meaning, key="plan_voting", **fields.KEPT
        )
        meaning = "The share of a channel's failures that strike all channels at once: the β factor."
        return {
            "voting": voting,
            "common_cause": fields.percent("Common cause", 0.0, "plan_common_cause", help=meaning),
        }


def _misses(subject: Subject) -> dict[str, Any]:
    with st.expander("What tests find", type="compact"):
        meaning = "The chance that one test finds a failure. The next test has the same chance again."
        settings: dict[str, Any] = {"detection": fields.percent("Detection", 100.0, "plan_detection", help=meaning)}
        meaning = "The share of the failures that tests can find at all. The others stay until the overhaul."
        settings["coverage"] = fields.percent("Coverage", 100.0, "plan_coverage", help=meaning)
        meaning = "An overhaul finds every failure, and makes all channels as new."
        settings["overhaul"] = subject.optional_time("Overhaul every", "overhaul", meaning)
        if not subject.has_no_failure and fields.checkbox("Every test makes the unit as new", "plan_renewal"):
            settings["renewal"] = "every-test"
    return settings


def _design(subject: Subject) -> dict[str, Any]:
    with st.expander("Design MTBF", type="compact"):
        meaning = "What the design assumed for one channel. The log updates it, which helps if it has few failures."
        mtbf = subject.optional_time("Design MTBF", "design_mtbf", meaning)
        meaning = "The design counts as much as a record with so many failures."
        weight = fields.number("Worth so many failures", 1.0, "plan_design_weight", step=1.0, help=meaning)
    if mtbf is not None:
        return {"design_mtbf": mtbf, "design_weight": weight}
    if not subject.has_no_failure:
        return {}
    level = st.selectbox("Confidence of the bound", _LEVELS, 2, format_func=level_text, key="plan_bound", **fields.KEPT)
    return {"confidence_level": level}


def _costs(subject: Subject) -> dict[str, Any]:
    with st.expander("Costs", type="compact"):
        dead = markdown_text(f"Cost of a dead unit per {subject.time_unit.removesuffix('s') or 'unit of time'}")
        meaning = "Give both costs to get the cheapest interval."
        costs = {
            "test_cost": fields.number("Cost of one test", None, "plan_test_cost", step=50.0, help=meaning),
            "downtime_cost": fields.number(dead, None, "plan_dead", step=50.0, help=meaning),
        }
    return {} if None in costs.values() else costs


def _remarks(plan: planning.ProofTestPlan, present: float | None) -> list[str]:
    """What the log says of the design, how today's interval does, and what is assumed."""
    remarks = [plan.design.sentence] if plan.design else []
    if present is not None:
        low, high = plan.unavailability_interval(present)
        figure = f"at most {number(high, 2)}" if plan.from_bound else range_text(low, high, 2)
        every = horizon_text(float(f"{present:.3g}"), plan.time_unit)
        remarks.append(f"With a test every {every}, as in the log, the unavailability is {figure}.")
    if plan.group.detection == plan.group.coverage == 1:
        remarks.append("Tests are taken to find every failure.")
    return [*remarks, "This claims conformity with no standard."]


def _charts(plan: planning.ProofTestPlan, interval: float) -> None:
    def draw() -> dict[str, Any]:
        return {
            "By interval": plans.proof_test_chart(plan),
            "Over time": plans.proof_time_chart(plan, interval),
            "Cost": plans.proof_cost_chart(plan),
        }

    layout.chart_tabs(parts.remember("proof_charts", (plan, interval), draw), "proof_test")
