"""Array types and small array helpers shared by the numerical code."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimator._util.errors import LogError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
#: A frozen ``scipy.stats`` distribution. SciPy has no public type for one.
Frozen: TypeAlias = Any
#: Whatever ``numpy.random.default_rng`` accepts.
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None


def generator(rng: Seed) -> np.random.Generator:
    """The random generator for a seed."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise LogError(f"The seed must be a whole number of 0 or more, not {rng!r}.") from error


def distinct_rows(*columns: NDArray[Any]) -> tuple[Ints, list[NDArray[Any]]]:
    """Number the distinct rows of a table in linear time. Integer columns must not be negative.

    Returns each row's number, and the columns of the distinct rows.

    >>> numbers, (a, b) = distinct_rows(np.array([5, 5, 7, 5]), np.array([1, 2, 1, 1]))
    >>> numbers.tolist(), a.tolist(), b.tolist()
    ([0, 1, 2, 0], [5, 5, 7], [1, 2, 1])
    """
    numbers, size = np.zeros(columns[0].size, dtype=np.int64), 1
    for column in columns:
        if column.size and column.dtype.kind == "f" and column[0] == column[-1] and (column == column[0]).all():
            continue
        codes = column if column.dtype.kind == "i" else pd.factorize(column)[0]
        base = int(codes.max(initial=0)) + 1
        numbers, size = numbers * base + codes, size * base
        if size > 2**31:
            numbers, size = _renumber(numbers, size)
    numbers, size = _renumber(numbers, size)
    example = np.empty(size, dtype=np.int64)
    example[numbers] = np.arange(numbers.size)
    return numbers, [column[example] for column in columns]


def _renumber(keys: Ints, size: int) -> tuple[Ints, int]:
    """Keys below ``size`` as consecutive numbers, and how many there are."""
    if size > 4 * keys.size:
        numbers, distinct = pd.factorize(keys)
        return numbers, distinct.size
    used = np.zeros(size, dtype=bool)
    used[keys] = True
    rank = used.cumsum()
    return rank[keys] - 1, int(rank[-1])


def even_shares(size: int) -> tuple[Floats, Floats]:
    """Points that fill the unit square evenly. Each coordinate takes the midpoints of ``size`` equal parts."""
    midpoints = (np.arange(size) + 0.5) / size
    golden = (0.5 + np.arange(size) * (np.sqrt(5) - 1) / 2) % 1
    return midpoints, midpoints[golden.argsort().argsort()]


def weighted_quantiles(values: Floats, weightings: list[Floats | None], shares: Floats) -> Floats:
    """Quantiles of each row under each weighting of the columns, with shape (weightings, shares, rows).

    >>> weighted_quantiles(np.array([[3.0, 1.0, 2.0]]), [None, np.array([9.0, 1, 1])], np.array([0.5])).ravel()
    array([2., 3.])
    """
    order = values.argsort(axis=1)
    rows = np.arange(values.shape[0])
    result = np.empty((len(weightings), shares.size, rows.size))
    for i, weights in enumerate(weightings):
        weights = np.ones(values.shape[1]) if weights is None else weights
        cumulative = weights[order].cumsum(axis=1)
        for j, share in enumerate(shares):
            result[i, j] = values[rows, order[rows, (cumulative < share * weights.sum() * (1 - 1e-9)).sum(axis=1)]]
    return result


def even_picks(weights: Floats, size: int) -> Ints:
    """So many sorted positions, each as often as its weight deserves.

    >>> even_picks(np.array([1.0, 0, 3]), 4).tolist()
    [0, 2, 2, 2]
    """
    return np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(size) + 0.5) / size)


def search_within(groups: Ints, values: Floats, asked_groups: Ints, asked_values: Floats) -> Ints:
    """``searchsorted`` in a table that is sorted by group and then by value: the first row not before each asked one.

    >>> search_within(np.array([0, 0, 1]), np.array([1.0, 5, 2]), np.array([0, 1]), np.array([3.0, 0])).tolist()
    [1, 2]
    """
    # NumPy orders complex numbers by their real part first.
    table, asked = np.empty(values.size, dtype=complex), np.empty(asked_values.size, dtype=complex)
    table.real, table.imag, asked.real, asked.imag = groups, values, asked_groups, asked_values
    return np.searchsorted(table, asked)


def group_means(values: Floats, groups: Ints, sizes: Ints | None = None) -> Floats:
    """The mean of the values in each of the groups, which are numbered from 0 without a gap and have these sizes."""
    return np.bincount(groups, weights=values) / (np.bincount(groups) if sizes is None else sizes)


def pooled(values: Floats, keys: Floats) -> Floats:
    """Each value replaced by the mean of those whose key rounds to the same whole number.

    >>> pooled(np.array([1.0, 2, 9]), np.array([0.1, 0.2, 0.9])).tolist()
    [1.5, 1.5, 9.0]
    """
    groups, _ = distinct_rows(np.round(keys))
    return group_means(values, groups)[groups]


def shifted(parts: list[NDArray], shifts: Iterable[float]) -> NDArray:
    """Arrays end to end, each with its own shift added."""
    return np.concatenate([part + shift for part, shift in zip(parts, shifts, strict=True)])


def read_only(values: NDArray) -> NDArray:
    """The same array, which now refuses to be written to."""
    values.flags.writeable = False
    return values


class KeepsArraysReadOnly:
    """A base for immutable classes. NumPy's copies are writable, so they are locked again after a pickle or a copy."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = read_only(value) if isinstance(value, np.ndarray) else value
