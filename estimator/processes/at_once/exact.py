"""The likelihood of a whole log under one distribution."""

import math

import numpy as np

from estimator._util.arrays import Floats, Ints, distinct_rows
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.processes.at_once.counts import CountLaw
from estimator.processes.at_once.steps import Steps
from estimator.processes.at_once.transitions import Lattice, convolve
from estimator.processes.interpolation import LOG_ZERO
from estimator.processes.waits import TINY, Resolution

_MAX_CELLS = 256
#: Matrix entries held at once, and multiplications in all. They cap the cells on a long log.
_MAX_ENTRIES = 6e6
_MAX_WORK = 3e10


def exact_log_likelihood(log: InspectionLog, lifetimes: Lifetimes) -> float:
    """The log of the chance of the log under one distribution, with more cells until the value settles."""
    steps, resolution = Steps.of(log), Resolution.exact(lifetimes)
    mean = float(lifetimes.means[0])
    if log.n_failed == 0:
        return _filter(Lattice(steps, 1, resolution, pivot=mean), lifetimes)
    spread = float(np.ptp(lifetimes.quantile(np.array([0.16, 0.84])))) / 2
    detail = min(spread, mean) if steps.counted else min(max(spread, mean / 100), mean)
    widths = steps.visit_widths * steps.unit
    # Building a step's matrix costs about a hundred times as much as multiplying by it.
    products = steps.order.size + 100 * steps.size
    affordable = min(_MAX_CELLS, (_MAX_ENTRIES / steps.size) ** (1 / 2), (_MAX_WORK / products) ** (1 / 3))
    most = 2 ** max(int(math.log2(affordable)), 1)

    count_law = None
    crowded = np.flatnonzero((widths > most * detail / 6) | (steps.visit_counts > most / 6))
    if steps.counted and crowded.size:
        count_law = CountLaw(widths, steps.visit_counts, mean=mean, cv=spread / mean, budget=3e7 / 20, chosen=crowded)
        if widths.min() > most * detail:
            most = 2  # No affordable cell resolves a gap, and such intervals are as good as independent.

    def at(cells: int) -> float:
        return _filter(Lattice(steps, cells, resolution, pivot=mean, count_law=count_law), lifetimes)

    # The error falls with the square of the cell's width, so each two resolutions are extrapolated.
    cells = min(2 ** max(math.ceil(math.log2(2 * widths.max() / detail)), 2), most // 2)
    coarse, previous = at(cells), math.inf
    while True:
        cells *= 2
        fine = at(cells)
        value = fine + (fine - coarse) / 3 if math.isfinite(coarse + fine) else fine
        if cells >= most or abs(value - previous) < 1e-5 * (1 + steps.order.size / 5) or value == previous:
            return min(value, 0.0)
        coarse, previous = fine, value


def _filter(lattice: Lattice, lifetimes: Lifetimes) -> float:
    parts, steps = lattice.transitions(lifetimes), lattice.steps
    # Axes (step, cell left, cell reached). Between stretches the state is the first cell, so a head fills one row
    # and a tail one column.
    matrices = np.zeros((steps.size, lattice.cells, lattice.cells))
    heads, links, tails = np.split(matrices, np.cumsum([len(parts.heads), len(parts.links)]))
    heads[:, 0] = convolve(parts.heads, parts.masses[steps.head_visits])[..., 0]
    links[:] = convolve(parts.links, parts.masses[steps.link_visits, None])[..., 0]
    tails[:, :, 0] = parts.tails[..., 0]
    total = parts.log_factors[steps.order].sum() + parts.log_blanks[steps.blank_order].sum()
    state = np.eye(lattice.cells)[0]
    chunk = max(int(_MAX_ENTRIES / lattice.cells**2), 2)
    for start in range(0, steps.order.size, chunk):
        product, log_factor = _product(matrices, steps.order[start : start + chunk])
        state = state @ product
        if not state.sum() > 0:
            return -math.inf
        total += log_factor + math.log(state.sum())
        state /= state.sum()
    return float(total) if total > LOG_ZERO / 10 else -math.inf


def _product(matrices: Floats, order: Ints) -> tuple[Floats, float]:
    """Multiply the matrices in this order as a tree, each distinct pair once. Also the log of the factor taken out."""
    log_factor, rest = 0.0, np.eye(matrices.shape[1])
    while order.size:
        if order.size % 2:
            rest = matrices[order[-1]] @ rest
            size = rest.max() + TINY
            rest, log_factor, order = rest / size, log_factor + math.log(size), order[:-1]
        order, (left, right) = distinct_rows(order[::2], order[1::2])
        matrices = matrices[left] @ matrices[right]
        sizes = matrices.max(axis=(1, 2)) + TINY
        matrices /= sizes[:, None, None]
        log_factor += np.log(sizes)[order].sum()
    return rest, log_factor
