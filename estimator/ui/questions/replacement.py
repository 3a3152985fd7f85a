"""When should I replace?"""

from estimator import planning
from estimator.report.charts import plans
from estimator.ui import fields, parts
from estimator.ui.questions import layout
from estimator.ui.questions.subject import Subject


def ask(subject: Subject, below_warnings: layout.Place) -> list[str]:
    """At what age to replace."""
    answer, curve, controls = layout.frame()
    with controls:
        planned = fields.number("Cost of a planned replacement", 100.0, "plan_planned", step=50.0)
        unplanned = fields.number("Cost of an unplanned one", 500.0, "plan_unplanned", step=50.0)
    with answer, parts.refusals():
        subject = subject.taking(subject.fleet, subject.fleet) if subject.fleet else subject
        plan = subject.plan(planning.plan_replacement, planned_cost=planned, unplanned_cost=unplanned)
        parts.sentence(plan.sentence)
        layout.say_range("The best age", plan.age_interval, subject.time_unit)
        with curve:
            parts.card(plans.replacement_chart(plan), "replacement")
    return []
