"""Do the assumptions hold?"""

from estimator.checks.assumptions import Check, Picture, check_assumptions, check_beside

__all__ = ["Check", "Picture", "check_assumptions", "check_beside"]
