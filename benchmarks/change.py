"""Did the fix work? Simulated fleets whose MTBF changes by a known ratio at a known time."""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

import estimator as es

#: Each fleet is inspected at these times, and its typical MTBF before the change is this.
TIMES, MTBF = np.arange(61.0), 6.0
#: ``when`` is the share of the log before the change; ``rise`` is that of a smooth trend over the whole log.
CASES = {
    "threefold, halfway": {"ratio": 3},
    "threefold, at three quarters": {"ratio": 3, "when": 0.75},
    "threefold, wear-out, spread 0.6": {"ratio": 3, "beta": 2.5, "spread": 0.6},
    "twofold, own dates, a third never": {"ratio": 2, "own": True, "spread": 0.4, "beta": 1.5},
    "halved, early failures": {"ratio": 0.5, "beta": 0.7},
    "nothing": {},
    "nothing, spread 0.6": {"spread": 0.6},
    "nothing, new units that wear out": {"beta": 3, "age": 0},
    "nothing, in a rate that triples": {"rise": 3},
    "nothing, with ups and downs": {"swings": 0.3},
}


def changed_fleet(
    rng: np.random.Generator,
    *,
    ratio: float = 1,
    when: float = 0.5,
    own: bool = False,
    beta: float = 1,
    spread: float = 0,
    rise: float = 1,
    swings: float = 0,
    age: float | None = None,
    assets: int = 30,
) -> tuple[es.InspectionLog, np.ndarray, float]:
    """A yes/no log, each asset's time of the change, and the true MTBF of a typical changed asset at the end."""
    changes = np.full(assets, when * TIMES[-1])
    if own:
        changes = np.where(rng.random(assets) < 2 / 3, rng.uniform(0.2, 0.8, assets) * TIMES[-1], np.nan)
    shared = rise ** (TIMES[1:] / TIMES[-1] - 0.5) * np.exp(swings * rng.standard_normal(12)).repeat(TIMES.size // 12)
    after = np.nan_to_num(TIMES[1:] - changes[:, None]).clip(0, 1)
    factors = np.exp(spread * rng.standard_normal((assets, 1)))
    clocks = np.cumsum(np.pad(factors * shared * (1 - after + after / ratio) / MTBF, ((0, 0), (1, 0))), axis=1)
    lives = rng.weibull(beta, (assets, int(60 + 4 * clocks.max()))) / stats.weibull_min(beta).mean()
    failures = lives.cumsum(axis=1) - (0 if age == 0 else rng.uniform(10, 11, (assets, 1)))
    failed = [np.histogram(times, clock)[0] > 0 for times, clock in zip(failures, clocks, strict=True)]
    log = es.InspectionLog.from_indicators(failed, times=TIMES, age=age)
    return log, changes, MTBF * ratio / rise**0.5 / np.median(factors)


def judged(rng: np.random.Generator, case: dict) -> dict[str, float]:
    log, changes, truth = changed_fleet(rng, **case)
    change = es.estimate_fleet(log, change=changes).change
    low, high = change.ratio_interval(0.9)
    return {
        "MTBF after ÷ truth": change.after / truth,
        "its error": abs(change.after / truth - 1),
        "90% interval holds": low <= case.get("ratio", 1) <= high,
        "called real": change.verdict != "too early to tell",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--only", default="", help="a part of the names of some cases")
    arguments, rows = parser.parse_args(), {}
    for name in (name for name in CASES if arguments.only in name):
        rng = np.random.default_rng([arguments.seed, list(CASES).index(name)])
        rows[name] = pd.DataFrame([judged(rng, CASES[name]) for _ in range(arguments.runs)]).mean()
    table = pd.DataFrame(rows).T
    print(
        table.round(2).to_string(),
        f"The interval holds in {table['90% interval holds'].mean():.0%} of all runs",
        sep="\n",
    )


if __name__ == "__main__":
    main()
