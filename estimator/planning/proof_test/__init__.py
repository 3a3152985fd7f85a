"""How often to test equipment whose failures stay hidden until a test finds them.

``group`` holds what is tested and how well. ``rounds`` follows one channel from test to test, ``unavailability``
combines the channels, and ``plan`` searches over the interval. ``design`` gives a failure rate for logs with few
failures.
"""

from estimator.planning.proof_test.plan import ProofTestPlan, plan_proof_test

__all__ = ["ProofTestPlan", "plan_proof_test"]
