"""The paper's tables against ours, and the speed and memory of the study that makes them."""

import resource
import time
from functools import partial
from itertools import product

import numpy as np
from scipy import special, stats
from timing import CHECKOUT, best_seconds, compare, given_releases, seconds_in

import estimator as es
from estimator.studies import paper
from estimator.studies.catalogue import PAPER_SPECS, PAPER_WEIBULLS, parse_truth

#: The setup and the statement of the paper's study, in words that every release understands.
STUDY = (
    "from scipy.stats import weibull_min; from estimator import run_study; "
    f"truths = [weibull_min(beta, scale=alpha) for alpha, beta in {PAPER_WEIBULLS}]",
    f"run_study(truths, {paper.PERIODS}, {paper.INTERVALS}, runs={paper.RUNS}, rng=1)",
)


def plain_run(alpha: float, beta: float, period: float, interval: float, rng: np.random.Generator) -> float:
    """sup |F̂ − F| at the inspection times in one run, by the paper's equations in plain NumPy.

    This is the yardstick for the study's speed. It uses none of our code, and must stay as it is.
    """
    n = round(period / interval)
    # The life that spans time 0 is length-biased, and a uniform share of it is left.
    first = rng.random() * alpha * rng.gamma(1 + 1 / beta) ** (1 / beta)
    lives = alpha * rng.weibull(beta, int(1.3 * period / (alpha * special.gamma(1 + 1 / beta))) + 30)
    times = first + np.append(0, lives.cumsum())
    failed = np.unique((times[times < period] / interval).astype(int))
    clean_runs = np.diff(failed, prepend=-1, append=n) - 1
    k = np.arange(clean_runs.max() + 4)
    clean_windows = np.bincount(clean_runs, minlength=k.size)[::-1].cumsum().cumsum()[::-1]
    clean_share = np.append(1, (clean_windows / np.maximum(n - k + 1, 1))[1:])
    mean = period / failed.size
    cdf = np.append(0, 1 - mean * (clean_share[:-2] - clean_share[2:]) / (2 * interval))
    truth = -np.expm1(-((k[:-1] * interval / alpha) ** beta))
    return np.abs(np.minimum(np.maximum.accumulate(cdf), 1) - truth).max()


def main() -> None:
    releases = given_releases(__doc__)
    truths = dict(map(parse_truth, PAPER_SPECS))
    table = es.run_study(truths, paper.PERIODS, paper.INTERVALS, runs=paper.RUNS, rng=1)
    both = paper.beside_printed(table)
    for number, rows in ((2, both[~both["table2_misprint"]]), (3, both)):
        ours, printed = f"table{number}_ours", f"table{number}_printed"
        print(
            f"Table {number}: largest difference {(rows[ours] - rows[printed]).abs().max():.4f} in {len(rows)} cells; "
            f"grand mean {both[ours].mean():.4f}, printed {both[printed].mean():.4f}"
        )
    print("Misprinted cells:", both.loc[both["table2_misprint"], "table2_ours"].round(3).tolist())

    start, rng = time.process_time(), np.random.default_rng(1)
    runs = product(PAPER_WEIBULLS, paper.PERIODS, paper.INTERVALS, range(paper.RUNS))
    errors = [plain_run(*weibull, period, interval, rng) for weibull, period, interval, _ in runs]
    plain, study = time.process_time() - start, seconds_in(CHECKOUT, *STUDY)
    print(f"Plain NumPy takes {plain:.2f} s, and has a grand mean of {np.mean(errors):.4f} at the inspection times")
    print(f"The study takes {study:.2f} s: {study / plain:.2f} times as long")
    compare("The study", releases, *STUDY)

    for size in (10_000, 1_000_000):
        es.run_study([stats.expon()], [100], [0.1], runs=size, rng=1)
        print(f"Peak memory after {size:,} runs: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    logs = {n: es.simulate_log(stats.expon(), n * 0.2, 0.2, rng=1) for n in (2_000, 20_000, 200_000, 2_000_000)}
    seconds = best_seconds(*(partial(es.estimate, log, "wang") for log in logs.values()), repeats=15)
    for n, ratio in zip(list(logs)[1:], seconds[1:] / seconds[:-1], strict=True):
        print(f"estimate at {n:,} intervals: {ratio:.1f} times the time at a tenth of that")


if __name__ == "__main__":
    main()
