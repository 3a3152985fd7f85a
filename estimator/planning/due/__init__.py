"""What to inspect next: a due date for each asset of a fleet.

``today`` has the schedule to improve on, and ``curves`` each asset's chance of having failed against the wait.
``rules`` turns those into intervals, and ``plan`` makes the list. ``reasons`` and ``wording`` explain it, and
``calendar`` gives its dates and its workload.
"""

from estimator.planning.due.plan import InspectionPlan, plan_inspections

__all__ = ["InspectionPlan", "plan_inspections"]
