"""The schedule's expected error against a fresh simulation of auto at that schedule."""

import argparse

import estimator as es
from estimator.studies.catalogue import parse_truth

#: Truth, goal, wanted precision, assets.
CASES = [
    ("weibull:1,1", "mean", 0.1, 1),
    ("weibull:1,1", "cdf", 0.05, 20),
    ("weibull:1,0.7", "mean", 0.05, 10),
    ("weibull:1,2", "mean", 0.03, 100),
    ("weibull:1,2", "cdf", 0.08, 5),
    ("weibull:1,4", "mean", 0.02, 3),
    ("weibull:1,4", "cdf", 0.04, 10),
    ("lognormal:1,0.7", "mean", 0.05, 10),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150)
    runs = parser.parse_args().runs
    for spec, goal, precision, assets in CASES:
        plan = es.plan_schedule(parse_truth(spec)[1], precision=precision, goal=goal, assets=assets)
        check = es.check_schedule(plan, runs=runs, rng=1)
        print(
            f"{spec:16} {goal:4} t={plan.interval:<5g} T={plan.period:<6.3g} simulated ÷ expected error: "
            f"{check.error / plan.expected_error:.2f} ± {check.standard_error / plan.expected_error:.2f}"
        )


if __name__ == "__main__":
    main()
