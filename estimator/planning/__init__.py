"""From an estimate, or a known distribution, to a decision."""

from estimator.planning.due.plan import plan_inspections
from estimator.planning.due.result import InspectionPlan
from estimator.planning.proof_test.plan import ProofTestPlan, plan_proof_test
from estimator.planning.replacement import ReplacementPlan, plan_replacement
from estimator.planning.schedule import ScheduleCheck, SchedulePlan, check_schedule, plan_schedule
from estimator.planning.spares import SparesPlan, StockPlan, plan_spares, plan_stock

__all__ = [
    "InspectionPlan",
    "ProofTestPlan",
    "ReplacementPlan",
    "ScheduleCheck",
    "SchedulePlan",
    "SparesPlan",
    "StockPlan",
    "check_schedule",
    "plan_inspections",
    "plan_proof_test",
    "plan_replacement",
    "plan_schedule",
    "plan_spares",
    "plan_stock",
]
