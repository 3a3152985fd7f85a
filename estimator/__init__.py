"""Estimate the time between failures from periodic inspections."""

from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.estimation import backtest, check_claim, estimate, estimate_fleet, estimate_modes
from estimator.fleet import FleetEstimate
from estimator.inference.checks import check_assumptions
from estimator.inference.estimate import Estimate
from estimator.inference.parametric import rank_families
from estimator.inference.turnbull import turnbull
from estimator.io import guess_reading, read_log
from estimator.planning import (
    check_schedule,
    plan_inspections,
    plan_proof_test,
    plan_replacement,
    plan_schedule,
    plan_spares,
    plan_stock,
)
from estimator.processes import log_likelihood
from estimator.report import notebook as _notebook
from estimator.studies.simulate import simulate_log
from estimator.studies.study import run_study
from estimator.version import VERSION

__version__ = VERSION
Estimate._display = _notebook

__all__ = [
    "Estimate",
    "FleetEstimate",
    "InspectionLog",
    "LogError",
    "backtest",
    "check_assumptions",
    "check_claim",
    "check_schedule",
    "estimate",
    "estimate_fleet",
    "estimate_modes",
    "guess_reading",
    "log_likelihood",
    "plan_inspections",
    "plan_proof_test",
    "plan_replacement",
    "plan_schedule",
    "plan_spares",
    "plan_stock",
    "rank_families",
    "read_log",
    "run_study",
    "simulate_log",
    "turnbull",
]
