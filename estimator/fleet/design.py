"""The assets' attributes as the columns of a regression, and the effects that can be read from its coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from scipy import linalg

from estimator._util.arrays import Bools, Floats, Ints, distinct_rows
from estimator._util.errors import LogError
from estimator._util.text import counted
from estimator.data.log import InspectionLog
from estimator.fleet.attributes import are_years, attribute

MAX_EFFECTS = 50
MISSING = "(missing)"
#: The level in the table of effects for an attribute that is a number.
PER_UNIT = "per unit"
#: One whose standard deviation is below this has its ratio per a smaller step, since that per unit would overflow.
_TINY_DEVIATION = 0.01
#: Prior standard deviations of the log MTBF: of the intercept, which is as good as flat; of each level of a label;
#: and per standard deviation of a number. They matter only where the log says next to nothing.
_INTERCEPT, _LEVEL, _NUMBER = 100.0, 1.5, 3.0


@dataclass(frozen=True, eq=False)
class Effect:
    """One ratio of MTBFs."""

    attribute: str
    level: str
    #: The level that it is compared with. Empty for a number.
    baseline: str
    #: Whether the log sets a lower bound and an upper one. A level without a failure leaves one open.
    bounded: tuple[bool, bool]
    #: For a number, a round step near its standard deviation, and how many of the level's own steps make it.
    round_step: float | None = None
    steps_in_round: float = 1


@dataclass(frozen=True, eq=False)
class _Block:
    """One attribute's columns, with axes (asset, column)."""

    name: str
    columns: Floats
    prior_deviations: Floats
    effects: list[Effect]
    #: The log of an effect is the product of its row with the attribute's coefficients.
    contrasts: Floats
    warnings: list[str]
    #: Marks the assets of levels in which none has failed.
    unbounded: Bools | bool = False


@dataclass(frozen=True, eq=False)
class Design:
    """The distinct rows of the design matrix, whose first column is the intercept."""

    rows: Floats
    #: For each asset, its row.
    row_of_asset: Ints
    prior_precisions: Floats
    effects: list[Effect]
    #: Axes (effect, coefficient).
    contrasts: Floats
    #: Marks the assets whose MTBF has no upper bound, because none with one of their labels has failed.
    unbounded: Bools
    warnings: list[str]

    @classmethod
    def of(cls, log: InspectionLog, by: Sequence[str], *, spread: bool, failures: Floats | None = None) -> Design:
        """The design for the named attributes, or a refusal that says why one cannot be used.

        An effect is bounded only by assets with ``failures``, which are the log's unless they are given.
        """
        if failures is None:
            failures = np.bincount(log.asset_index, log.new_failures).astype(np.float64)
        blocks = [_block(name, attribute(log, name), log, failures, spread) for name in by]
        effects = [effect for block in blocks for effect in block.effects]
        if len(effects) > MAX_EFFECTS:
            raise _too_many(len(effects))
        matrix = np.column_stack([np.ones(log.n_assets), *(block.columns for block in blocks)])
        row_of_asset, columns = distinct_rows(*matrix.T)
        rows = np.column_stack(columns)
        edges = np.cumsum([1, *(block.columns.shape[1] for block in blocks)])
        _refuse_confounded(rows, blocks, edges)
        # Each attribute's effects weigh its own coefficients, and none weighs the intercept.
        contrasts = linalg.block_diag(np.empty((0, 1)), *(block.contrasts for block in blocks))
        deviations = np.concatenate([[_INTERCEPT], *(block.prior_deviations for block in blocks)])
        warnings = [warning for block in blocks for warning in block.warnings]
        unbounded = reduce(np.logical_or, (block.unbounded for block in blocks), np.zeros(log.n_assets, dtype=bool))
        return cls(
            rows=rows,
            row_of_asset=row_of_asset,
            prior_precisions=deviations**-2.0,
            effects=effects,
            contrasts=contrasts,
            unbounded=unbounded,
            warnings=warnings,
        )


def _block(name: str, values: pd.Series, log: InspectionLog, failures: Floats, spread: bool) -> _Block:
    if values.nunique(dropna=False) < 2:
        warning = f"All assets have the same {name!r}, so it explains nothing and is left out."
        return _Block(name, np.empty((len(values), 0)), np.empty(0), [], np.empty((0, 0)), [warning])
    if values.dtype.kind in "mM":
        raise LogError(f"The attribute {name!r} holds dates or durations. Give it as a number, such as the year.")
    is_number = values.dtype.kind in "iuf" and values.nunique() > 1
    if values.nunique() == log.n_assets and (_counts_assets(values, log) if is_number else spread):
        raise LogError(
            f"The attribute {name!r} is different for every asset, like an id, so it cannot explain anything. "
            "Leave it out: each asset gets an MTBF of its own anyway."
        )
    return _number_block(name, values, failures) if is_number else _label_block(name, values, failures)


def _counts_assets(values: pd.Series, log: InspectionLog) -> bool:
    """Whether numbers that all differ are the assets' names, or a running number."""
    numbers = values.to_numpy(dtype=float)
    is_running = log.n_assets > 4 and bool((np.diff(np.sort(numbers)) == 1).all()) and not are_years(numbers)
    return is_running or values.astype(str).tolist() == list(log.assets)


def _number_block(name: str, values: pd.Series, failures: Floats) -> _Block:
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    known = np.isfinite(numbers)
    if np.unique(numbers[known]).size < 2:
        raise LogError(f"The attribute {name!r} has fewer than two different finite values.")
    deviation = numbers[known].std()
    columns = np.where(known, (numbers - numbers[known].mean()) / deviation, 0)[:, None]
    failed_at = numbers[known & (failures > 0)]
    # If only the assets at one end of the range failed, the effect could be as strong as one likes.
    bounded = bool((failed_at < numbers[known].max()).any()), bool((failed_at > numbers[known].min()).any())
    warnings = []
    if not all(bounded):
        warnings.append(f"All failures are at one end of the range of {name!r}, so its effect has only one bound.")
    round_step = float(10 ** np.round(np.log10(deviation)))
    step, level = (round_step, f"per {round_step:g}") if deviation < _TINY_DEVIATION else (1.0, PER_UNIT)
    effects = [Effect(name, level, "", bounded, round_step, round_step / step)]
    if known.all():
        return _Block(name, columns, np.array([_NUMBER]), effects, np.diag([step / deviation]), warnings)
    effects.append(Effect(name, MISSING, "the average", (True, bool(failures[~known].any()))))
    warnings.append(_missing_warning(name, int((~known).sum())))
    columns, contrasts = np.column_stack([columns, ~known]), np.diag([step / deviation, 1])
    return _Block(name, columns, np.array([_NUMBER, _LEVEL]), effects, contrasts, warnings)


def _label_block(name: str, values: pd.Series, failures: Floats) -> _Block:
    known = values.notna().to_numpy()
    codes, labels = pd.factorize(values.astype(str).where(known), sort=True)
    levels = [*labels, *[MISSING] * (not known.all())]
    if len(levels) > MAX_EFFECTS + 1:
        raise _too_many(len(levels) - 1)
    # Every level has a coefficient, so the prior treats them alike whichever comes first.
    identity = np.eye(len(levels))
    columns = identity[codes]
    has_failed, contrasts = failures @ columns > 0, identity[1:] - identity[0]
    effects = [
        Effect(name, level, levels[0], (bool(has_failed[0]), bool(failed)))
        for level, failed in zip(levels[1:], has_failed[1:], strict=True)
    ]
    warnings = [
        f"No asset whose {name!r} is {level!r} has failed, so the log gives only a lower bound on their MTBF. "
        "Use that bound for them."
        for level, failed in zip(levels, has_failed, strict=True)
        if not failed
    ]
    warnings += [_missing_warning(name, int((~known).sum()))] * (not known.all())
    return _Block(name, columns, np.full(len(levels), _LEVEL), effects, contrasts, warnings, ~has_failed[codes])


def _missing_warning(name: str, n_assets: int) -> str:
    return (
        f"The attribute {name!r} is missing for {counted(n_assets, 'asset')}, and a blank counts as a level. "
        "Fill it in to compare them."
    )


def _too_many(n_effects: int) -> LogError:
    return LogError(
        f"Those attributes have {n_effects:,} effects, and the limit is {MAX_EFFECTS}. Use fewer, or merge some levels."
    )


def _refuse_confounded(rows: Floats, blocks: list[_Block], edges: Ints) -> None:
    """Refuse attributes of which one follows, wholly or in part, from the others."""

    def lacks_rank(chosen: list[int]) -> bool:
        part = rows[:, np.concatenate([[0], *(np.arange(edges[i], edges[i + 1]) for i in chosen)])]
        return bool(np.linalg.matrix_rank(part, rtol=1e-8) < 1 + sum(len(blocks[i].effects) for i in chosen))

    involved = list(range(len(blocks)))
    if not lacks_rank(involved):
        return
    for i in range(len(blocks)):
        if lacks_rank(others := [other for other in involved if other != i]):
            involved = others
    raise LogError(
        f"The attributes {' and '.join(repr(blocks[i].name) for i in involved)} are confounded: one follows from the "
        "other, so the log cannot tell their effects apart. Use one of them at a time."
    )
