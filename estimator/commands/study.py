"""Run a Monte Carlo study and write it as CSV or as a workbook. Without flags, it is the paper's."""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

from estimator._util.allocator import reuse_freed_memory
from estimator._util.errors import LogError
from estimator._util.text import share_text
from estimator.commands import results
from estimator.data.repair_policies import ASSUMED, REPAIR_POLICIES
from estimator.inference.methods import METHODS
from estimator.io.csv_writer import table_to_csv
from estimator.report.workbook import workbook
from estimator.studies import paper
from estimator.studies.catalogue import FIXED_SHAPES, PAPER_SPECS, TRUTHS, parse_truth
from estimator.studies.simulate import Equipment
from estimator.studies.study import Study

#: The size of the largest arrays of a batch of runs.
_BATCH_MEGABYTES = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags."""
    forms = f"family:scale,shape for {', '.join(TRUTHS)}; family:scale for {', '.join(FIXED_SHAPES)}"
    parser.add_argument("--distributions", nargs="+", default=PAPER_SPECS, metavar="SPEC", help=forms)
    parser.add_argument("--periods", nargs="+", type=float, default=paper.PERIODS, metavar="T")
    parser.add_argument("--intervals", nargs="+", type=float, default=paper.INTERVALS, metavar="t")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["wang"])
    parser.add_argument("--runs", type=int, default=paper.RUNS, help="runs per cell")
    parser.add_argument("--assets", type=int, default=1, help="assets in each log")
    parser.add_argument(
        "--repair", choices=REPAIR_POLICIES, help=f"what happens to a failed unit; default: {ASSUMED.name}"
    )
    parser.add_argument("--age", type=float, help="age of the assets when the log begins; default: unknown")
    parser.add_argument("--replace-every", type=int, metavar="N", help="renew a unit after N inspections by plan")
    parser.add_argument("--repair-delay", type=float, metavar="TIME", help="mean wait for a later repair; default: 2 t")
    parser.add_argument("--ignore-upkeep", action="store_true", help="also analyse each log as the paper's process")
    parser.add_argument("--coverage", action="store_true", default=None, help="judge intervals even for wang alone")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--output", "-o", type=Path, metavar="OUT.csv", help="or OUT.xlsx; default: standard output")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, metavar="N", help="worker processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler; needs the dask extra")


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
        with ProcessPoolExecutor(
            jobs, mp_context=get_context("spawn"), initializer=reuse_freed_memory, initargs=(_BATCH_MEGABYTES,)
        ) as pool:
            yield pool
    else:
        reuse_freed_memory(_BATCH_MEGABYTES)
        yield None


def run(options: argparse.Namespace) -> None:
    """Run the study. If it is interrupted, what finished is still written."""
    equipment = Equipment(options.assets, options.repair, options.age, options.replace_every, options.repair_delay)
    settings = {name: getattr(options, name) for name in ("runs", "methods", "ignore_upkeep", "coverage")}
    truths = dict(map(parse_truth, options.distributions))
    study = Study(truths, options.periods, options.intervals, rng=options.seed, equipment=equipment, **settings)
    if options.output:
        options.output.open("a").close()  # A path that cannot be written fails now, not after the work.
    try:
        with _executor(options.jobs, options.scheduler) as executor:
            for progress in study.advance(executor):
                if sys.stderr.isatty():
                    print(share_text(progress, plain=True).ljust(7), end="\r", file=sys.stderr)
    except KeyboardInterrupt:
        raise LogError(f"Stopped at {share_text(study.progress, plain=True)}. What finished is written.") from None
    finally:
        if study.progress and options.output:
            results.write_table(options.output, study.table, lambda: workbook("Study", study.table(), study.about))
        elif study.progress:
            sys.stdout.write(table_to_csv(study.table()))
