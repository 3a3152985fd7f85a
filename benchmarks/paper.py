"""The paper's tables against ours, and the speed and memory of the study that makes them."""

import resource
import time
from functools import partial
from itertools import product

import numpy as np
from scipy import stats
from timing import best_seconds

import estimator as es
from estimator.studies import paper
from estimator.studies.catalogue import PAPER_SPECS, parse_truth


def main() -> None:
    truths = dict(map(parse_truth, PAPER_SPECS))
    start = time.process_time()
    table = es.run_study(truths, paper.PERIODS, paper.INTERVALS, runs=paper.RUNS, rng=1)
    batched = time.process_time() - start
    both = paper.beside_printed(table)
    for number, rows in ((2, both[~both["table2_misprint"]]), (3, both)):
        ours, printed = f"table{number}_ours", f"table{number}_printed"
        print(
            f"Table {number}: largest difference {(rows[ours] - rows[printed]).abs().max():.4f} in {len(rows)} cells; "
            f"grand mean {both[ours].mean():.4f}, printed {both[printed].mean():.4f}"
        )
    print("Misprinted cells:", both.loc[both["table2_misprint"], "table2_ours"].round(3).tolist())

    start, rng = time.process_time(), np.random.default_rng(1)
    for truth, period, interval, _ in product(truths.values(), paper.PERIODS, paper.INTERVALS, range(paper.RUNS)):
        es.estimate(es.simulate_log(truth, period, interval, rng=rng), "wang")
    loop = time.process_time() - start
    print(f"Study {batched:.1f} s, plain loop {loop:.1f} s: {loop / batched:.1f} times faster")

    for runs in (10_000, 1_000_000):
        es.run_study([stats.expon()], [100], [0.1], runs=runs, rng=1)
        print(f"Peak memory after {runs:,} runs: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    logs = {n: es.simulate_log(stats.expon(), n * 0.2, 0.2, rng=1) for n in (2_000, 20_000, 200_000, 2_000_000)}
    seconds = best_seconds(*(partial(es.estimate, log, "wang") for log in logs.values()), repeats=15)
    for n, ratio in zip(list(logs)[1:], seconds[1:] / seconds[:-1], strict=True):
        print(f"estimate at {n:,} intervals: {ratio:.1f} times the time at a tenth of that")


if __name__ == "__main__":
    main()
