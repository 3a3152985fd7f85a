"""Estimate the time between failures from periodic inspections."""

from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.simulation.process import simulate_log

__all__ = ["InspectionLog", "LogError", "simulate_log"]
