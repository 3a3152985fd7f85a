"""Do the assumptions hold?"""

from estimator.inference.checks.alarms import warnings_of_checks
from estimator.inference.checks.assumptions import Check, Picture, check_assumptions, check_beside

__all__ = ["Check", "Picture", "check_assumptions", "check_beside", "warnings_of_checks"]
