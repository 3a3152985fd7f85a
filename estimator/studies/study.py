"""Monte Carlo studies over a grid of distributions, schedules and methods."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from itertools import islice, product
from threading import Lock

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Floats, Frozen, Seed, generator
from estimator._util.errors import LogError
from estimator._util.heap import reserve_on_heap
from estimator.data.inputs import MAX_COUNT, finite_numbers, require_type, require_whole
from estimator.distributions.draws import check_confidence_level
from estimator.distributions.frozen import checked, describe
from estimator.inference.methods import check_method
from estimator.inference.wang import require_papers_process
from estimator.processes.random_lives import known_lives
from estimator.studies.simulate import Equipment
from estimator.studies.tasks import MEASURES, Scenario, Task, run_task
from estimator.studies.truth import IGNORING, Truth

KEYS = ("distribution", "period", "interval", "method")
#: Tasks handed to an executor ahead of the one awaited, and runs per cell whose own errors are kept. Both bound memory.
_IN_FLIGHT = 256
_KEPT_RUNS = 1000
#: Rough seconds of one core: per failure or interval simulated, and per fit.
_SECONDS_PER_EVENT = 4e-8
_SECONDS_PER_FIT = {"wang": 0.004, "exponential": 0.008, "auto": 0.1}
_SECONDS_PER_FAMILY_FIT = 0.025
_ONE_ASSET = Equipment()


class _RunningMoments:
    """Running means and variances of one cell and method."""

    def __init__(self) -> None:
        self.runs = self.estimates = 0
        self.means, self.squares = np.zeros(len(MEASURES)), np.zeros(len(MEASURES))
        self.kept = np.empty((0, 2))

    def add(self, rows: Floats) -> None:
        self.runs += len(rows)
        rows = rows[~np.isnan(rows[:, 0])]
        if len(rows):
            before, self.estimates = self.estimates, self.estimates + len(rows)
            shift = rows.mean(axis=0) - self.means
            self.squares += len(rows) * (rows.var(axis=0) + shift**2 * before / self.estimates)
            self.means += shift * len(rows) / self.estimates
            self.kept = np.vstack([self.kept, rows[: _KEPT_RUNS - len(self.kept), :2]])

    def figures(self, n_measures: int) -> dict[str, float]:
        n = self.estimates
        figures: dict[str, float] = {"runs": self.runs, "no_estimate": self.runs - n}
        for name, mean, square in zip(MEASURES[:n_measures], self.means, self.squares, strict=False):
            figures[name] = mean if n else np.nan
            figures[f"{name}_se"] = np.sqrt(square / (n * (n - 1))) if n > 1 else np.nan
        return figures


class Study:
    """A study that can be run in steps, stopped, and read at any point. For the arguments, see :func:`run_study`."""

    def __init__(
        self,
        distributions: Iterable[Frozen] | Mapping[str, Frozen],
        periods: Iterable[float],
        intervals: Iterable[float],
        *,
        runs: int,
        rng: Seed,
        methods: Iterable[str] = ("wang",),
        equipment: Equipment = _ONE_ASSET,
        ignore_upkeep: bool = False,
        coverage: bool | None = None,
        confidence_level: float = 0.9,
    ) -> None:
        for name, values in {"distributions": distributions, "periods": periods, "intervals": intervals}.items():
            require_type(values, Iterable, f"a list of {name}")
        require_type(methods, Iterable, "a method, or a list of them")
        self.methods = (methods,) if isinstance(methods, str) else tuple(methods)
        for method in self.methods:
            check_method(method)
        self.methods = tuple(dict.fromkeys(self.methods))
        self.runs = require_whole("runs", runs, 1, MAX_COUNT)
        judged = self.methods != ("wang",) if coverage is None else coverage
        if ignore_upkeep and not equipment.is_papers:
            aware = [method for method in self.methods if method != "wang"]
            self.methods = (*aware, *(method + IGNORING for method in self.methods))
        elif self.methods == ("wang",):
            require_papers_process(equipment.maintenance)
        check_confidence_level(confidence_level)
        if isinstance(distributions, Mapping):
            labelled = [(label, checked(distribution)) for label, distribution in distributions.items()]
        else:
            labelled = [(describe(distribution), distribution) for distribution in map(checked, distributions)]
        lengths, steps = finite_numbers(list(periods), "periods"), finite_numbers(list(intervals), "intervals")
        schedules = list(product(lengths.tolist(), steps.tolist()))
        self.cells: list[Scenario] = []
        for label, distribution in labelled:
            source, truth = known_lives(distribution), Truth.of(distribution)
            for period, interval in schedules:
                n_intervals = equipment.count_intervals(source, period, interval)
                self.cells.append(Scenario(label, source, truth, period, interval, n_intervals, equipment))
        if not (self.cells and self.methods):
            raise LogError("A study needs at least one distribution, period, interval and method.")
        self.confidence_level = confidence_level if judged else None
        self._seed = int(generator(rng).integers(2**63))
        self._moments = {cell: {method: _RunningMoments() for method in self.methods} for cell in self.cells}
        self._tasks_done = self._runs_done = 0
        #: The settings that the table does not show, for a workbook.
        self.about = {"Runs per cell": str(runs), "Seed": str(rng)} | equipment.options
        self._lock = Lock()

    @property
    def progress(self) -> float:
        """The share of the runs that are done."""
        return self._runs_done / (self.runs * len(self.cells))

    def rough_seconds(self) -> float:
        """About how long the whole study takes on one core of an ordinary machine."""
        seconds = 0.0
        for cell in self.cells:
            slow = [m for m in self.methods if not cell.is_batched(m, self.confidence_level)]
            seconds += 2e-5 + _SECONDS_PER_EVENT * cell.log_size * (1 + 5 * len(slow))
            seconds += sum(_SECONDS_PER_FIT.get(m.removesuffix(IGNORING), _SECONDS_PER_FAMILY_FIT) for m in slow)
        return seconds * self.runs

    def advance(self, executor: Executor | None = None) -> Iterator[float]:
        """Run what is left, and yield the progress after each piece."""
        tasks = (t for c in self.cells for t in c.tasks(self.runs, self.methods, self._seed, self.confidence_level))
        first = self._tasks_done
        for position, (task, results) in enumerate(_in_order(islice(tasks, first, None), executor), first):
            # An abandoned caller may still finish its piece in another thread. Each piece counts once.
            with self._lock:
                if position == self._tasks_done:
                    for method, rows in results.items():
                        self._moments[task.cell][method].add(rows)
                    self._tasks_done += 1
                    self._runs_done += len(rows)
            yield self.progress

    def _begun(self) -> Iterator[tuple[dict[str, object], _RunningMoments]]:
        for cell, by_method in self._moments.items():
            for method, moments in by_method.items():
                if moments.runs:
                    yield dict(zip(KEYS, (cell.label, cell.period, cell.interval, method), strict=True)), moments

    def table(self) -> pd.DataFrame:
        """One row for each cell and method begun so far."""
        n_measures = 3 if self.confidence_level is None else len(MEASURES)
        return pd.DataFrame([key | moments.figures(n_measures) for key, moments in self._begun()])

    def errors(self) -> pd.DataFrame:
        """The errors of single runs: at most the first 1,000 of each cell and method."""
        columns = ["max_cdf_error", "mean_error"]
        return pd.concat([pd.DataFrame(moments.kept, columns=columns).assign(**key) for key, moments in self._begun()])


def _in_order(tasks: Iterator[Task], executor: Executor | None) -> Iterator[tuple[Task, dict[str, Floats]]]:
    """Results in the order of the tasks, so that the sums do not depend on who finishes first."""
    if executor is None:
        with reserve_on_heap():
            yield from ((task, run_task(task)) for task in tasks)
        return
    pending: deque[tuple[Task, Future[dict[str, Floats]]]] = deque()
    try:
        while True:
            pending.extend((task, executor.submit(run_task, task)) for task in islice(tasks, _IN_FLIGHT - len(pending)))
            if not pending:
                return
            task, future = pending.popleft()
            yield task, future.result()
    finally:
        for _, future in pending:
            future.cancel()


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """A study's measures for each method, averaged over the cells, and its runs in all."""
    by_method = table.groupby("method", sort=False)
    return by_method[[name for name in MEASURES if name in table]].mean().join(by_method[["runs", "no_estimate"]].sum())


def run_study(
    distributions: Iterable[Frozen] | Mapping[str, Frozen],
    periods: Iterable[float],
    intervals: Iterable[float],
    *,
    runs: int = 1000,
    methods: Iterable[str] = ("wang",),
    assets: int = 1,
    repair: str | None = None,
    age: ArrayLike | None = None,
    replace_every: int | None = None,
    repair_delay: float | None = None,
    ignore_upkeep: bool = False,
    coverage: bool | None = None,
    confidence_level: float = 0.9,
    rng: Seed = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Simulate yes/no logs for every distribution, period T and interval t, and measure each method on the same logs.

    Parameters
    ----------
    distributions : iterable or mapping
        The true lives, as frozen SciPy distributions or estimates. A mapping gives them labels.
    periods, intervals : iterable of float
        The paper's T and t.
    runs : int, optional
        The logs simulated in each cell.
    methods : iterable of str, optional
        As in ``estimate``. "wang" gives no estimate for any maintenance but the paper's, unless that is ignored.
    assets, repair, age, replace_every, repair_delay
        The equipment, as in ``simulate_log``.
    ignore_upkeep : bool, optional
        Also analyse every log as the paper's process, to see what the wrong assumption does. The method of those rows
        ends in ", upkeep ignored".
    coverage : bool, optional
        Whether to measure how often the intervals hold the truth. It is on unless "wang" is the only method.
    confidence_level : float, optional
        The level of those intervals.
    rng : int or Generator, optional
        One seed gives the same numbers with any executor, or with none.
    executor : concurrent.futures.Executor, optional
        Where to run the work.

    Returns
    -------
    DataFrame
        One row per cell and method, in the order of the arguments. ``max_cdf_error`` is the mean of sup |F̂ − F|
        (the paper's Table 2), over the ages that the log covers. ``mean_bias`` is the mean of μ̂ − μ (its size is
        Table 3) and ``mean_abs_error`` that of |μ̂ − μ|. Each has its standard error in a column that ends in ``_se``,
        and leaves out the ``no_estimate`` runs.

    Examples
    --------
    >>> from scipy import stats
    >>> table = run_study([stats.expon()], periods=[1000], intervals=[1], runs=200, rng=1)
    >>> table["mean_bias"].round(1).item()
    0.6
    """
    if executor is not None and not hasattr(executor, "submit"):
        raise LogError(f"Expected an executor such as concurrent.futures has, found {type(executor).__name__}.")
    for switch in (ignore_upkeep, coverage):
        require_type(switch, bool | int | np.bool_ | None, "True or False for ignore_upkeep and coverage")
    study = Study(
        distributions,
        periods,
        intervals,
        runs=runs,
        methods=methods,
        equipment=Equipment(assets, repair, age, replace_every, repair_delay),
        ignore_upkeep=ignore_upkeep,
        coverage=coverage,
        confidence_level=confidence_level,
        rng=rng,
    )
    deque(study.advance(executor), maxlen=0)
    return study.table()
