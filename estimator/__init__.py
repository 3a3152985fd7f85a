"""Estimate the time between failures from periodic inspections."""

from estimator.checks import check_assumptions
from estimator.errors import LogError
from estimator.fleet import FleetEstimate, backtest, estimate_fleet
from estimator.log import InspectionLog
from estimator.methods import estimate
from estimator.methods.modes import estimate_modes
from estimator.methods.parametric import rank_families
from estimator.methods.turnbull import turnbull
from estimator.output import notebook as _notebook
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
from estimator.reading import guess_reading, read_log
from estimator.result import Estimate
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
