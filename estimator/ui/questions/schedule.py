"""How much data do I need?"""

import math
from functools import partial

import streamlit as st

from estimator import planning
from estimator._util.escaping import markdown_text
from estimator._util.text import unit_label
from estimator.report.charts import plans
from estimator.ui import parts
from estimator.ui.questions import layout
from estimator.ui.questions.subject import Subject

_CHECK_RUNS = 40


def ask(subject: Subject, below_warnings: layout.Place) -> list[str]:
    """How often and how long to inspect, for an estimate of some precision."""
    answer, curve, controls = layout.frame()
    with controls:
        goals = {"mean": "MTBF", "cdf": "CDF"}
        goal = st.radio(
            "To estimate", goals, format_func=goals.__getitem__, horizontal=True, key="plan_goal", **parts.KEPT
        )
        meaning = "For the MTBF, the average error as a share of it. For the CDF, the largest gap to the true curve."
        precision = layout.percent("Wanted precision", 5.0, "plan_precision", meaning)
        assets = subject.assets_input("inspected")
        label = markdown_text(unit_label("Time available", subject.time_unit))
        longest = layout.number(label, None, subject.life, "plan_longest", "Leave it empty for no limit.") or math.inf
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
    return []
