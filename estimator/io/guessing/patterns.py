"""How columns behave together: as the assets, and as their records in time."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from estimator._util.arrays import Ints, distinct_rows
from estimator.io.cells import words
from estimator.io.guessing.profiles import SAMPLE, Profile
from estimator.io.layouts.assets import positions_in
from estimator.io.table import Column, Table

#: With this share of usual steps, times look like rounds of inspection rather than like failures.
REGULAR = 0.7


class Split:
    """The rows as a column would part them into assets. Of a long table, the first assets stand for all."""

    def __init__(self, asset: Profile, n_rows: int, size: int = SAMPLE) -> None:
        codes = asset.labels.codes if asset else np.zeros(n_rows, dtype=np.int8)
        is_kept = codes < np.ceil((asset.n_values + 1) * size / n_rows)
        self.rows: Ints = np.flatnonzero(is_kept & asset.labels.filled if asset else is_kept)[: 2 * size]
        self.asset, self.index = asset, pd.factorize(codes[self.rows])[0]
        firsts = self.rows[np.unique(self.index, return_index=True)[1]][self.index]
        later = np.flatnonzero(self.rows != firsts)
        later = later[:: 1 + later.size // 100]
        self._pairs = self.rows[later], firsts[later]
        sizes = np.bincount(self.index) if self.rows.size else np.ones(1)
        n_assets, shares = sizes.size, sizes / sizes.sum()
        entropy = np.log(max(asset.n_values, 1) / n_assets) - shares @ np.log(shares)
        #: From 0 for one asset to 1 for thirty or more, counting only those that have their share of the rows.
        self.variety = float(np.clip(entropy / np.log(30), 0, 1))
        #: From 0 if each asset has one row to 1 if they have two or more on average.
        self.repetition = min(1.0, 2 - 2 / float(sizes.mean()))
        #: One value has far more than its share of the rows, as the commonest cause or code has.
        self.is_lopsided = asset.n_values == n_assets and self.rows.size >= 20 and shares.max() > 0.15 + 1.2 / n_assets
        has_records = 1 < n_assets <= 0.8 * self.rows.size
        #: The file lists one asset after another, or goes round them again and again.
        self.is_in_blocks = has_records and np.count_nonzero(np.diff(self.index)) < 1.2 * n_assets
        self.is_in_turns = has_records and (self.index[n_assets:] == self.index[:-n_assets]).mean() > 0.9

    def keeps_constant(self, column: Profile) -> bool:
        """Whether another column has one value for each asset, far beyond chance. A few slips do not count."""
        if not (self.asset and column) or column is self.asset:
            return False
        (ones, others), codes, is_filled = self._pairs, column.labels.codes, column.column.filled
        if np.sum((codes[ones] != codes[others]) & is_filled[ones] & is_filled[others]) > 30:
            return False  # A hundred pairs of rows rule out most columns.
        index, codes = self.index[is_filled[self.rows]], codes[self.rows[is_filled[self.rows]]]
        _, firsts, owners = np.unique(index, return_index=True, return_inverse=True)
        differs = np.delete(codes != codes[firsts][owners], firsts)
        return differs.size * column.diversity >= 2 and bool(differs.mean() <= 0.04 * column.diversity)


class Timelines:
    """Each asset's rows in the order of their times. Without times, that is the order of the file."""

    def __init__(self, split: Split, time: Profile) -> None:
        times = time.at(split.rows) if time else split.rows.astype(float)
        order = np.lexsort((times, split.index))
        order = order[~np.isnan(times[order])]
        self.asset, self.rows, self.index, self.times = split.asset, split.rows[order], split.index[order], times[order]
        #: Marks the rows, from the second on, that follow another of their asset, and those that do so later.
        self._follows = np.diff(self.index) == 0
        self._moves_on = self._follows & (np.diff(self.times) > 0) & bool(time)
        self._steps = steps = np.diff(self.times)[self._moves_on]
        self.n_steps, n_ties = steps.size, int(self._follows.sum() - steps.size) if time else 0
        too_few = 1 - (max(split.asset.n_values, 1) * time.n_values + 1) / max(time.n_rows * time.filled, 1)
        #: The share of the rows that repeat the asset and the time of another. A single one is a slip.
        self.ties = max((n_ties - 0.9) / max(self.rows.size, 1), too_few, 0.0)
        n_long, n_moving = (np.unique(self.index[1:][rows]).size for rows in (self._follows, self._moves_on))
        #: The time is the same in all rows of most assets, as their age or their first day is.
        self.stand_still = n_ties >= max(2, 0.2 * self.rows.size) and n_moving <= 0.3 * n_long
        self.are_counted = steps.size >= 4 and bool((steps == 1).all())
        self.regularity = self._regularity()
        self.are_uneven = steps.size >= 4 and self.regularity < REGULAR
        is_steady = steps.size >= 5 and steps.std() < 0.6 * steps.mean()
        self.are_rounds = self.ties <= 0.1 and bool(is_steady or not self.are_uneven)
        # Between failures, the lower quartile of the steps is a fifth of the upper. Seasons and skipped rounds, which
        # make a few steps very long, leave that ratio alone.
        is_irregular = steps.size >= 10 and self.regularity < REGULAR / 2
        self.are_at_random = is_irregular and bool(np.divide(*np.quantile(steps, [0.25, 0.75])) < 0.35)
        moves = np.sign(np.diff(self.times[np.lexsort((self.rows, self.index))])[self._follows])
        #: 1 if each asset's times only rise or only fall down the file, and 0 if they do either as often.
        self.order = float(abs(moves.sum()) / max(np.count_nonzero(moves), 1))
        firsts, lasts = (self.times[np.diff(self.index, **{side: -1}) != 0] for side in ("prepend", "append"))
        #: Each record ends before the next begins, as the rows of one year or one batch do.
        self.take_turns = 1 < firsts.size <= steps.size and bool((np.sort(firsts)[1:] > np.sort(lasts)[:-1]).all())

    def _regularity(self) -> float:
        """The share of the steps in time that are about their asset's usual step. A few steps count for less."""
        steps, owners = self._steps, self.index[1:][self._moves_on]
        if steps.size < 2:
            return 0.0
        # With a handful of steps, an asset's own median would be one of them and flatter it.
        has_own = np.bincount(owners)[owners] >= 8
        own = pd.Series(steps).groupby(owners).transform("median") if has_own.any() else 0
        usual = np.where(has_own, own, np.median(steps))
        share = float(np.mean(np.abs(steps - usual) <= 0.2 * usual))
        return share if steps.size >= 4 else 0.6 * (share == 1)

    def rise_with(self, column: Profile) -> bool:
        """Whether a column's texts, of which longer ones count as later, mostly rise or mostly fall with the times."""
        keys = [(len(text), text) for text in column.column.cells(self.rows[:: 1 + self.rows.size // 50])]
        return len(keys) > 4 and abs(float(np.mean([a < b for a, b in pairwise(keys)])) - 0.5) > 0.35

    def run_along_with(self, dates: Profile) -> bool:
        """Whether a column of dates is filled in, and hardly ever goes back within these records."""
        return self.n_steps >= 8 and bool(np.mean(np.diff(dates.at(self.rows))[self._moves_on] >= 0) > 0.95)

    def have_memory(self, column: Profile) -> str:
        """Whether a column only "climbs", as a meter does, or "wanders" in steps that are small for its spread."""
        changes = np.diff(column.at(self.rows))[self._follows] if column.is_quantity else np.empty(0)
        changes = changes[~np.isnan(changes)]
        has_moves = changes.size >= 8 and np.count_nonzero(changes) >= 3 and np.ptp(changes) > 0
        if column.is_answer or column.is_code or not has_moves:
            return ""
        spread = np.mean(changes**2) / column.values[~np.isnan(column.values)].var()
        # Steps are also small if each kind of asset has codes of its own. But then their order makes no difference:
        # two values in a row differ as much as any two of that asset, whose mean square is twice its variance.
        own = pd.Series(column.at(self.rows)).groupby(self.index).transform("var").to_numpy()[1:][self._follows]
        has_order = np.mean(changes**2) < 1.6 * np.nanmean(own) or abs(np.sign(changes).mean()) > 0.3
        is_gradual = spread < 0.1 or (spread < 0.8 and has_order)
        return "climbs" if changes.min() >= 0 else "wanders" if is_gradual else ""

    def are_sums_of(self, column: Profile) -> bool:
        """Whether a column holds the uneven lengths of time between the rows."""
        if not column.is_quantity or self.n_steps < 8 or not self.are_uneven:
            return False
        return bool(np.isclose(column.at(self.rows)[1:][self._moves_on], self._steps, rtol=0.01).mean() > 0.8)

    def are_spanned_from(self, opening: Profile) -> bool:
        """Whether spans that begin in a column follow each other, and cover much of the time between the rows."""
        if not opening or opening.says(words.ENTRY) or not self.n_steps:
            return False
        covered = (self.times - opening.at(self.rows))[1:][self._moves_on] / self._steps
        return bool(np.sum((covered >= 0.3) & (covered <= 1)) >= 0.8 * self._follows.sum())

    def gain_by(self, other: Profile, alone: Callable[[], "Timelines"]) -> bool | None:
        """Whether a second column is proven to help in naming the assets, only may (False), or does not (None).

        Each site may have a "Pump 1", and each truck an engine. ``alone`` gives the second column's own records.
        """
        codes, n_rows, is_place = other.labels.codes[self.rows], self.rows.size, other.says(words.PLACE)
        is_named = is_place or other.names_equipment
        if self.ties <= 0.1 and not (is_named or other.says(words.IDENTIFIER)):
            return None
        pairs = distinct_rows(self.index, codes)[0]
        n_assets, n_codes, n_pairs = (np.unique(each).size for each in (self.index, codes, pairs))
        # An asset that has moved, or whose label has a slip, switches no more than twice for each new pair.
        n_switches = np.count_nonzero(np.diff(codes)[self._follows])
        run_side_by_side = n_switches > 2 * (n_pairs - n_assets) > 0 and n_rows >= 2 * n_pairs
        is_grid = run_side_by_side and n_pairs >= 0.6 * n_assets * n_codes
        if is_grid and self.asset.names_equipment and other.names_equipment:
            return True
        has_clashes = self.ties > 0.1 and (n_pairs >= 1.5 * n_codes or alone().ties > 0.1)
        may_settle_them = has_clashes and (run_side_by_side or is_place)
        if may_settle_them and distinct_rows(pairs, self.times)[0].max() + 1 >= 0.99 * n_rows:
            # The parts of one machine are all seen at most of its visits. Mere numbers may count the runs of a test.
            visits = np.bincount(self.index[1:], self._moves_on, self.index.max() + 1) + 1
            attendance = n_rows / visits[self.index[np.unique(pairs, return_index=True)[1]]].sum()
            return bool(is_place or (attendance > 0.7 and (other.names_equipment or not other.is_number)))
        few_are_reused = run_side_by_side and n_pairs <= 1.25 * n_assets and (is_named or other.says(words.IDENTIFIER))
        return False if few_are_reused or (is_grid and is_named) else None

    def end_code(self, outcome: Profile) -> str:
        """The value that closes the records: most assets have it, once, at their last time."""
        sizes, ends = np.bincount(self.index), words.END_OF_RECORD
        could_be_zero = len(outcome.codes) == 2 and words.yes_means_failed(outcome.header) is not False
        possible = outcome.codes & (ends | words.NO if could_be_zero else ends)
        for code in sorted(possible) if outcome.n_values > 1 else ():
            has = outcome.column.take(self.rows).holds({code})
            owners, is_last = self.index[has], self.times == self.times[np.cumsum(sizes) - 1][self.index]
            closes = is_last[has].all() and np.unique(owners).size == owners.size and (sizes[owners] > 1).any()
            is_usual = owners.size >= 0.5 * sizes.size and has.size - owners.size > sizes.size / 4
            if closes and (code in ends or is_usual):
                return code
        return ""


def precedes(first: Profile, last: Profile) -> float:
    """The share of the rows with both in which one column is no later than the other, if it is ever earlier."""
    if not (first and last) or first.is_date != last.is_date:
        return 0.0
    lengths = last.values - first.values
    is_earlier = (lengths > 0) | (np.isnan(last.values) & ~np.isnan(first.values))
    return float((lengths >= 0).sum() / max((~np.isnan(lengths)).sum(), 1)) if is_earlier.any() else 0.0


def belong_together(first: Profile, last: Profile) -> bool:
    """Whether a column is never later than another, and on its scale: dates, or numbers that rise with it."""
    if precedes(first, last) < 0.98:
        return False
    earlier, later = (column.values[~np.isnan(first.values + last.values)] for column in (first, last))
    if first.is_date or first.n_values < 3 or not np.ptp(earlier) or not np.ptp(later):
        return first.is_date
    return bool(np.corrcoef(earlier, later)[0, 1] > 0.7 and earlier.max() >= 0.3 * later.max())


def headers_pair(first: Profile, last: Profile) -> bool:
    """Whether two headers name the ends of one span, as "period start" and "period end" do."""
    is_paired = first.says(words.BEGINS) and last.says(words.ENDS) and first.is_date == last.is_date
    return is_paired and words.BEGINS.removed_from(first.header) == words.ENDS.removed_from(last.header)


def headers_open(first: Profile, last: Profile) -> bool:
    """Whether the headers say that one column begins what the other ends: a span, a bound, or a time in service."""
    is_bound = first.says(words.LOWER_BOUND) and last.says(words.UPPER_BOUND, words.ENDS)
    is_service = first.says(words.INSTALLATION) and (last.is_date or last.says(words.RETIREMENT))
    return headers_pair(first, last) or is_bound or is_service or first.says(words.ENTRY)


def column_of_ids(table: Table, header: str, names: Sequence[str]) -> Column | None:
    """The column of another table that holds these assets' names: the one under the same header, or by its cells."""

    def matched(column: Column) -> int:
        return int((positions_in(column.texts, names[:1000]) >= 0).sum())

    if header and (same := table.find(header)) and matched(same):
        return same
    best = max(table.columns[:100], key=lambda column: (matched(column), column.name in words.ASSET))
    return best if matched(best) >= 0.5 * min(len(names), len(best.values), 1000) else None
