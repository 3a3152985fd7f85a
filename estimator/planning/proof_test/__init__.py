"""How often to test equipment whose failures stay hidden until a test finds them.

``group`` holds what is tested and how well, and ``evidence`` what is known of the lives. ``unavailability`` follows one
channel from test to test, and combines the channels. ``search`` finds the interval that meets a target,
and ``plan`` puts these together.
"""

from estimator.planning.proof_test.plan import ProofTestPlan, plan_proof_test

__all__ = ["ProofTestPlan", "plan_proof_test"]
