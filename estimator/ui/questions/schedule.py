"""How much data do I need?"""

import math
from functools import partial

import streamlit as st

from estimator import planning
from estimator._util.escaping import markdown_text
from estimator.report.charts import plans
from estimator.ui import fields, parts
from estimator.ui.questions import layout
from estimator.ui.questions.subject import Subject

_CHECK_RUNS = 40


def ask(subject: Subject, below_warnings: layout.Place) -> list[str]:
    """How often and how long to inspect, for an estimate of some precision."""
    answer, curve, controls = layout.frame()
    with controls:
        goal = fields.choice("To estimate", {"mean": "MTBF", "cdf": "CDF"}, "plan_goal", st.radio, horizontal=True)
        meaning = "For the MTBF, the average error as a share of it. For the CDF, the largest gap to the true curve."
        precision = fields.percent("Wanted precision", 5.0, "plan_precision", help=meaning)
        assets = subject.assets_input("inspected")
        unit, step, meaning = subject.time_unit, float(subject.life), "Leave it empty for no limit."
        longest = fields.number("Time available", None, "plan_longest", unit=unit, step=step, help=meaning)
    with answer, parts.refusals():
        settings = {"precision": precision, "goal": goal, "assets": assets, "longest_period": longest or math.inf}
        plan = subject.plan(planning.plan_schedule, **settings)
        parts.sentence(plan.sentence)
        with curve:
            parts.card(plans.schedule_chart(plan), "schedule")
        check = partial(planning.check_schedule, plan, runs=_CHECK_RUNS, rng=1)
        result = parts.remember("schedule_check", plan, check, "Checking this by a fresh simulation")
        (st.caption if result.met else st.warning)(markdown_text(result.sentence))
    return []
