"""Do the assumptions hold?"""

from estimator.checks.assumptions import Check, Picture, check_assumptions, check_beside
from estimator.checks.doubts import doubts_of_checks

__all__ = ["Check", "Picture", "check_assumptions", "check_beside", "doubts_of_checks"]
