"""How often check_claim calls a true claim consistent, and how often it catches a false one."""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

import estimator as es

#: The false claims are this factor too long, or have the true mean and a Weibull shape this factor steeper.
TOO_LONG, TOO_STEEP = 1.4, 1.8


def simulated(life: object, period: float, interval: float, **equipment: object) -> tuple[object, Callable]:
    return life, lambda rng: es.simulate_log(life, period, interval, rng=rng, **equipment)


def worn(rng: np.random.Generator) -> es.InspectionLog:
    """Walls that lose 4 mm in a lognormal time, and are read for a little over half of it."""
    walls = 10 - 4 / (14 * np.exp(rng.normal(0, 0.3, (30, 1)))) * np.arange(9) + rng.normal(0, 0.05, (30, 9))
    return es.InspectionLog.from_readings(walls, np.arange(9), fails_below=6, age=0)


#: But for the last three, each log holds about 100 failures.
CASES = {
    "At once, random": simulated(stats.expon(scale=10), 110, 2, assets=10),
    "At once, wear-out": simulated(stats.weibull_min(2.5, scale=10), 90, 2, assets=10),
    "At once, lognormal, counts": simulated(stats.lognorm(0.6, scale=10), 120, 4, assets=10, counts=True),
    "When found": simulated(stats.weibull_min(1.5, scale=10), 20, 1, assets=50, repair="when-found", age=0),
    "Later": simulated(stats.weibull_min(2, scale=10), 30, 1, assets=40, repair="later"),
    "Never, most fail": simulated(stats.weibull_min(2, scale=10), 18, 1, assets=105, repair="never", age=0),
    "Never, a third fail": simulated(stats.weibull_min(2, scale=10), 6, 1, assets=330, repair="never", age=0),
    "At once, 15 failures": simulated(stats.weibull_min(1.5, scale=10), 45, 1, assets=3),
    "Measurements": (stats.lognorm(0.3, scale=14), worn),
}


def judged(life: object, log: es.InspectionLog) -> dict[str, bool]:
    fit, mean = es.estimate(log), life.mean()
    beta = TOO_STEEP * 1.573 / np.log(life.ppf(0.75) / life.ppf(0.25))  # A Weibull's quartiles lie 1.573 / β apart.
    steeper = stats.weibull_min(beta, scale=mean / stats.weibull_min(beta).mean())
    longer = life.dist(*life.args, scale=TOO_LONG * life.kwds["scale"])
    return {
        "true life: consistent": es.check_claim(fit, life).verdict == "consistent",
        "true MTBF: consistent": es.check_claim(fit, mean).verdict == "consistent",
        "long life: caught": es.check_claim(fit, longer).verdict == "shorter",
        "long MTBF: caught": es.check_claim(fit, TOO_LONG * mean).verdict == "shorter",
        "steep shape: caught": es.check_claim(fit, steeper).verdict != "consistent",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rows = {}
    for number, (name, (life, make)) in enumerate(CASES.items()):
        logs = (make(np.random.default_rng([options.seed, number, run])) for run in range(options.runs))
        rows[name] = pd.DataFrame([judged(life, log) for log in logs]).mean()
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
