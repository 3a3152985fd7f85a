"""Run a Monte Carlo study and write it as CSV. Without flags, it is the paper's."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

from estimator.errors import LogError
from estimator.methods import METHODS
from estimator.reading import table_to_csv
from estimator.simulation import paper
from estimator.simulation.catalogue import FIXED_SHAPES, PAPER_SPECS, TRUTHS, parse_truth
from estimator.simulation.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags."""
    forms = f"family:scale,shape for {', '.join(TRUTHS)}; family:scale for {', '.join(FIXED_SHAPES)}"
    parser.add_argument("--distributions", nargs="+", default=PAPER_SPECS, metavar="SPEC", help=forms)
    parser.add_argument("--periods", nargs="+", type=float, default=paper.PERIODS, metavar="T")
    parser.add_argument("--intervals", nargs="+", type=float, default=paper.INTERVALS, metavar="t")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["wang"])
    parser.add_argument("--runs", type=int, default=paper.RUNS, help="runs per cell")
    parser.add_argument("--assets", type=int, default=1, help="assets in each log")
    parser.add_argument("--coverage", action="store_true", default=None, help="judge intervals even for wang alone")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--output", "-o", type=Path, metavar="OUT.csv", help="default: standard output")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, metavar="N", help="worker processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler; needs the dask extra")


def command_for(
    specs: Sequence[str],
    periods: Sequence[float],
    intervals: Sequence[float],
    methods: Sequence[str],
    runs: int,
    seed: int,
) -> str:
    """The command line that runs this study."""
    lists = {
        "distributions": [spec.replace(" ", "") for spec in specs],
        "periods": [f"{period:.12g}" for period in periods],
        "intervals": [f"{interval:.12g}" for interval in intervals],
        "methods": methods,
    }
    flags = " ".join(f"--{name} {' '.join(values)}" for name, values in lists.items())
    return f"inspection-estimator study {flags} --runs {runs} --seed {seed} --jobs 4 --output study.csv"


@contextmanager
def _executor(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if jobs < 1:
        raise LogError(f"--jobs must be at least 1, not {jobs}.")
    if scheduler:
        try:
            from distributed import Client
        except ImportError as error:
            raise LogError('--scheduler needs Dask. Install the extra: pip install ".[dask]"') from error
        try:
            client = Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise LogError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from error
        with client:
            yield client.get_executor(pure=False)
    elif jobs > 1:
        with ProcessPoolExecutor(jobs, mp_context=get_context("spawn")) as pool:
            yield pool
    else:
        yield None


def run(options: argparse.Namespace) -> None:
    """Run the study. If it is interrupted, what finished is still written."""
    study = Study(
        dict(map(parse_truth, options.distributions)),
        options.periods,
        options.intervals,
        runs=options.runs,
        methods=options.methods,
        assets=options.assets,
        coverage=options.coverage,
        rng=options.seed,
    )
    if options.output:
        options.output.open("a").close()  # A path that cannot be written fails now, not after the work.
    try:
        with _executor(options.jobs, options.scheduler) as executor:
            for progress in study.advance(executor):
                if sys.stderr.isatty():
                    print(f"{progress:.0%}", end="\r", file=sys.stderr)
    except KeyboardInterrupt:
        raise LogError(f"Stopped at {study.progress:.0%}. What finished is written.") from None
    finally:
        if study.progress and options.output:
            options.output.write_text(table_to_csv(study.table()), encoding="utf-8", newline="")
        elif study.progress:
            sys.stdout.write(table_to_csv(study.table()))
