"""The estimator of Wang (2016), arXiv:1602.05656, section III, in time linear in the number of intervals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.errors import LogError, WarningText
from estimator._util.text import counted, quantity, share_text
from estimator.data.log import InspectionLog
from estimator.data.maintenance import Maintenance
from estimator.distributions.draws import Draws
from estimator.distributions.polygons import Polygons
from estimator.inference.estimate import Estimate
from estimator.inference.limits import log_warnings, require_a_failure

#: A near-even log has nine intervals in ten within this share of the median, and on average within a third of it.
_NEAR = 0.3
_REPLICATES = 400
_MAX_KNOTS = 1000


@dataclass(frozen=True, eq=False)
class EvenLog:
    """A log on the paper's grid: its usable intervals, all taken to be t long."""

    interval: float
    counts: Ints
    opens_stretch: Bools
    notes: tuple[str, ...]

    @classmethod
    def of(cls, log: InspectionLog) -> EvenLog:
        """Put an even or near-even log on the grid, or refuse an uneven one."""
        typical, unit = log.typical_interval, log.time_unit
        if log.is_even:
            return cls(typical, log.counts, log.opens_stretch, ())
        stray = np.abs(log.widths / typical - 1)
        regular = stray <= _NEAR + 1e-6
        if regular.mean() < 0.9 or stray[regular].mean() > _NEAR / 3 + 1e-6:
            raise LogError(
                "Wang's estimator needs evenly spaced inspections, and these intervals run from "
                f"{quantity(log.widths.min(), unit)} to {quantity(log.widths.max(), unit)}. "
                "The other methods use the real spacing."
            )
        average = float(log.widths[regular].mean())
        nominal = typical if abs(average / typical - 1) < 0.01 else average
        note = f"The intervals are near-even, so Wang's estimator takes their nominal {quantity(nominal, unit)}."
        if not regular.all():
            note += (
                f" It leaves out {counted(int((~regular).sum()), 'interval')} of another length, whatever the outcome."
            )
        kept = log.subset(regular)
        if kept.n_failed == 0:
            raise LogError("Wang's estimator needs evenly spaced inspections, and no failure fell between those.")
        return cls(nominal, kept.counts, kept.opens_stretch, (note,))

    def room(self) -> tuple[Ints, Ints]:
        """For each interval, the longest clean window that starts there, and the longest window of any kind."""
        position = np.arange(self.counts.size)
        closes = np.append(self.opens_stretch[1:], True)
        stretch_end = np.minimum.accumulate(np.where(closes, position + 1, position.size)[::-1])[::-1]
        next_failure = np.minimum.accumulate(np.where(self.counts > 0, position, position.size)[::-1])[::-1]
        return np.minimum(next_failure, stretch_end) - position, stretch_end - position


def windows(lengths: np.ndarray) -> np.ndarray:
    """The windows of each length k, Σ max(L − k + 1, 0), from a histogram of run lengths L on the last axis."""
    return lengths[..., ::-1].cumsum(axis=-1).cumsum(axis=-1)[..., ::-1]


def paper_curves(clean_share: Floats, interval: float, means: Floats) -> Polygons:
    """Equations (2) to (7) for each column of p̂(kt), k = 0 … K."""
    density = np.vstack([1 / means, (clean_share[:-2] - clean_share[2:]) / (2 * interval)])
    return Polygons.of(np.arange(len(density), dtype=np.float64) * interval, clean_share[:-1], density, means)


def paper_estimate(grid: EvenLog) -> Polygons:
    """p̂(kt), ĝ(kt) and F̂(kt) for k = 0 … K − 1, and μ̂."""
    n, opening = grid.counts.size, np.flatnonzero(grid.opens_stretch)
    # With a wall before each stretch and after the last, clean runs are what lies between walls and failures.
    blocked = np.flatnonzero(np.insert(grid.counts > 0, np.append(opening, n), True))
    runs = np.diff(blocked) - 1
    size = int(runs.max()) + 4  # k = 0 … K, where K is the longest clean run + 3
    clean = windows(np.bincount(runs, minlength=size))
    stretches = np.diff(opening, append=n)
    possible = windows(np.bincount(np.minimum(stretches, size), minlength=size + 1))[:size]
    possible += np.maximum(stretches - size, 0).sum()
    clean_share = clean / np.maximum(possible, 1)
    clean_share[0] = 1
    # Equation (12) telescopes to T over the failed intervals. With counts, section III-A divides by their sum.
    return paper_curves(clean_share[:, None], grid.interval, np.array([n * grid.interval / grid.counts.sum()]))


def paper_estimates(failed: Bools, interval: float) -> Polygons:
    """:func:`paper_estimate` for many one-asset indicator logs at once: one per row, each with a failure."""
    n_logs, n = failed.shape
    blocked = np.flatnonzero(np.column_stack([failed, np.ones(n_logs, dtype=bool)]))
    runs = np.diff(blocked, prepend=-1) - 1
    size = int(runs.max()) + 4
    # Each log has a histogram of its own, and they lie end to end.
    runs_per_log = np.diff(np.searchsorted(blocked, np.arange(n_logs + 1) * (n + 1)))
    runs += np.repeat(np.arange(n_logs) * size, runs_per_log)
    lengths = np.bincount(runs, minlength=n_logs * size).reshape(n_logs, size)
    clean_share = windows(lengths) / np.maximum(n + 1 - np.arange(size), 1)
    clean_share[:, 0] = 1
    return paper_curves(np.ascontiguousarray(clean_share.T), interval, n * interval / (runs_per_log - 1))


def require_papers_process(maintenance: Maintenance) -> None:
    """Refuse equipment that is not maintained as the paper assumes."""
    if not maintenance.policy.renews_at_once:
        reason = f"that a failed unit is repaired at once, and here it is {maintenance.policy.labels.phrase}"
    elif maintenance.replaced_times.size:
        reason = "that units are renewed only at the moment of a failure, and this log dates other renewals"
    elif maintenance.installed.size:
        reason = "that units are of all ages when the log begins, and the ages of these are known"
    else:
        return
    raise LogError(f"Wang's estimator does not apply: it assumes {reason}. The other methods allow for that.")


def estimate_wang(log: InspectionLog) -> Estimate:
    """The paper's estimator, exactly as published."""
    require_papers_process(log.upkeep)
    require_a_failure(log)
    grid = EvenLog.of(log)
    curves = paper_estimate(grid)
    warnings = [*log_warnings(log), *grid.notes]
    share, problems = log.n_failed / log.n_intervals, []
    # ĝ(kt) needs windows of k + 1 intervals. If the longest that exist are still clean at times, the curve is cut off.
    longest = int(np.bincount(grid.opens_stretch.cumsum()).max())
    is_cut_off = longest < len(curves.clean_shares) and curves.clean_shares[longest, 0] > 0
    known_up_to = (longest - 1) * grid.interval if is_cut_off else np.inf
    if is_cut_off:
        problems.append(
            f"Wang's estimator knows nothing beyond the longest record, which lasts "
            f"{quantity(longest * grid.interval, log.time_unit)}. Its CDF jumps to 1 there, so any life beyond "
            f"{quantity(known_up_to, log.time_unit)} is only a lower bound."
        )
    if log.kind == "indicator" and 0.05 < share < 1:
        bias = -np.log1p(-share) / share - 1
        problems.append(
            f"Wang's estimator counts each failed interval once, so with failures at random its mean is "
            f"{share_text(bias, plain=True)} too high here. Its intervals do not cover that bias."
        )
    if curves.densities.min() < -1e-12 / grid.interval:
        problems.append("Records of different lengths make Π(kt) rise, so Wang's CDF reaches 1 too early.")
    warnings += [
        WarningText(f"{problem} The default method allows for that.", "default-method") for problem in problems
    ]
    basis = "Wang's estimator as published. Its intervals come from a bootstrap, and do not cover its bias."
    draws = partial(_bootstrap, grid, curves.ages.size)
    return Estimate(log, "wang", basis, tuple(warnings), curves, draws, known_up_to=known_up_to)


def _bootstrap(grid: EvenLog, size: int) -> Draws:
    """A Bayesian bootstrap over blocks of intervals, which keeps the dependence between neighbours."""
    n = grid.counts.size
    n_blocks = min(n, int(np.clip(2 * np.sqrt(np.count_nonzero(grid.counts)), 24, 200)))
    block = np.arange(n) * n_blocks // n
    weights = np.random.default_rng(0).exponential(size=(n_blocks, _REPLICATES))
    knots = np.unique(np.linspace(0, size - 1, min(size, _MAX_KNOTS)).round().astype(np.int64))
    lengths = np.unique(np.concatenate([np.maximum(knots - 1, 0), knots, knots + 1]))

    def weighted_windows(room: Ints) -> Floats:
        slots = (np.searchsorted(lengths, room, side="right") - 1) * n_blocks + block
        histogram = np.bincount(slots, minlength=lengths.size * n_blocks).reshape(-1, n_blocks)
        return histogram[::-1].cumsum(axis=0)[::-1] @ weights

    clean, possible = (weighted_windows(room) for room in grid.room())
    share = clean / np.maximum(possible, 1e-300)
    before, here, after = (share[np.searchsorted(lengths, np.maximum(knots + shift, 0))] for shift in (-1, 0, 1))
    means = grid.interval * possible[0] / (np.bincount(block, weights=grid.counts) @ weights)
    density = np.vstack([1 / means, (before - after)[1:] / (2 * grid.interval)])
    return Draws(Polygons.of(knots.astype(np.float64) * grid.interval, here, density, means))
