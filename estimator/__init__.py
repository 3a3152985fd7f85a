"""Estimate the time between failures from periodic inspections."""

from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.methods import estimate
from estimator.methods.likelihood import log_likelihood
from estimator.simulation.process import simulate_log

__all__ = ["InspectionLog", "LogError", "estimate", "log_likelihood", "simulate_log"]
