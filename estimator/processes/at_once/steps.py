"""A log rewritten as steps from one failed interval to the next, with equal steps stored once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from estimator._util.arrays import Floats, Ints, distinct_rows, group_means, pooled
from estimator.data.log import InspectionLog
from estimator.processes.schedule import ages_at_starts
from estimator.processes.scorer import Clock, Eras

#: Lengths are kept to this many decimals of the typical interval, so that rounding cannot tell equal steps apart.
DECIMALS = 7


@dataclass(frozen=True, eq=False)
class _Origins:
    """Spans of time in a log, and which entry of a field of lengths each belongs to."""

    entries: Ints
    assets: Ints
    begins: Floats
    ends: Floats


class Pooling(NamedTuple):
    """How alike lengths must be to take their mean."""

    #: For failed intervals and the clean times beside them, as a share of an interval.
    of_interval: float
    #: For ages and for stretches without a failure, as a share of their own length.
    of_length: float


@dataclass(frozen=True, eq=False)
class Steps:
    """The distinct steps of a log, and their order. Lengths are in units of the typical interval.

    A *visit* is a kind of failed interval: its width and its count. A stretch of observation is a *head* (the clean
    time before its first visit), *links* (the clean time between two visits) and a *tail*.
    A stretch with no failure is one *blank*. A stretch ends at unobserved time, and at a planned replacement. Its
    *age* is the time from the last installation or planned replacement to its start, and infinite if that is unknown.
    """

    unit: float
    counted: bool
    visit_widths: Floats
    visit_counts: Ints
    head_times: Floats
    head_visits: Ints
    head_ages: Floats
    link_origins: Ints
    link_times: Floats
    link_visits: Ints
    tail_origins: Ints
    tail_times: Floats
    blank_times: Floats
    blank_ages: Floats
    #: The steps in the order of the log, as positions in heads + links + tails.
    order: Ints
    #: The stretches without a failure, as positions among the blanks.
    blank_order: Ints
    #: The asset of each entry of those two.
    order_assets: Ints
    blank_assets: Ints
    #: For steps made with eras: by the name of each field of lengths, the spans of the log that it stands for.
    _spans: dict[str, _Origins] = field(default_factory=dict)

    @classmethod
    def of(
        cls, log: InspectionLog, pooling: Pooling | None = None, eras: Eras | None = None, *, apart: bool = False
    ) -> Steps:
        """The steps of a log, with its lengths as they are unless a ``pooling`` is given.

        ``apart`` makes each interval a stretch of its own. With ``eras``, steps of different eras stay distinct.
        """
        unit = log.typical_interval

        def rounded(lengths: Floats) -> Floats:
            return np.maximum(np.round(lengths / unit, DECIMALS), 0)

        opens = log.opens_stretch | apart
        opening = np.flatnonzero(opens | log.follows_renewal if log.upkeep.replaced_times.size else opens)
        ages = np.full(opening.size, np.inf)
        if not log.upkeep.is_papers:
            ages = np.nan_to_num(rounded(ages_at_starts(log, opening)), nan=np.inf)
        begin, end = log.starts[opening], log.ends[np.append(opening[1:], log.n_intervals) - 1]
        failed = np.flatnonzero(log.counts)
        stretch = np.searchsorted(opening, failed, side="right") - 1
        first, last = np.diff(stretch, prepend=-1) != 0, np.diff(stretch, append=opening.size) != 0
        starts, ends = log.starts[failed], log.ends[failed]

        widths = np.maximum(rounded(ends - starts), 10.0**-DECIMALS)
        between = rounded(starts[~first] - ends[~last])
        clean = rounded(np.delete(end - begin, stretch[first]))
        leading = rounded(starts[first] - begin[stretch[first]])
        trailing = rounded(end[stretch[last]] - ends[last])
        if pooling:
            known = np.isfinite(ages)
            ages[known] = pooled(ages[known], np.sign(ages[known]) + np.log1p(ages[known]) / pooling.of_length)
            clean = pooled(clean, np.log(clean + 10.0**-DECIMALS) / pooling.of_length)
            widths = pooled(widths, np.log(widths) / pooling.of_interval)
            step = pooling.of_interval * min(widths.mean(), 1)
            # Intervals that touch stay apart from those that nearly do.
            leading, between, trailing = (pooled(x, np.sign(x) + x / step) for x in (leading, between, trailing))
        assets, is_blank = log.asset_index[failed], np.bincount(stretch, minlength=opening.size) == 0
        blank_assets = log.asset_index[opening[is_blank]]
        visit_eras = [eras(assets, ends)] if eras else []
        blank_eras = [eras(blank_assets, begin[is_blank])] if eras else []
        visit, visits = distinct_rows(widths, log.counts[failed], *visit_eras)
        head, heads = distinct_rows(leading, visit[first], ages[stretch[first]])
        link, links = distinct_rows(visit[~last], between, visit[~first])
        tail, tails = distinct_rows(visit[last], trailing)
        blank, blanks = distinct_rows(clean, ages[is_blank], *blank_eras)

        spans = {}
        if eras:
            renewed = begin - np.where(np.isfinite(ages), ages * unit, np.nan)
            spans = {
                "visit_widths": _Origins(visit, assets, starts, ends),
                "head_times": _Origins(head, assets[first], begin[stretch[first]], starts[first]),
                "head_ages": _Origins(head, assets[first], renewed[stretch[first]], begin[stretch[first]]),
                "link_times": _Origins(link, assets[~last], ends[~last], starts[~first]),
                "tail_times": _Origins(tail, assets[last], ends[last], end[stretch[last]]),
                "blank_times": _Origins(blank, blank_assets, begin[is_blank], end[is_blank]),
                "blank_ages": _Origins(blank, blank_assets, renewed[is_blank], begin[is_blank]),
            }

        position = np.arange(failed.size) + np.cumsum(first) - 1
        order = np.empty(failed.size + head.size, dtype=np.int64)
        order[position[first]] = head
        order[position[~first]] = heads[0].size + link
        order[position[last] + 1] = heads[0].size + links[0].size + tail
        return cls(
            unit,
            log.kind == "count",
            visit_widths=visits[0],
            visit_counts=visits[1],
            head_times=heads[0],
            head_visits=heads[1],
            head_ages=heads[2],
            link_origins=links[0],
            link_times=links[1],
            link_visits=links[2],
            tail_origins=tails[0],
            tail_times=tails[1],
            blank_times=blanks[0],
            blank_ages=blanks[1],
            order=order,
            blank_order=blank,
            order_assets=np.repeat(assets, 1 + last),
            blank_assets=blank_assets,
            _spans=spans,
        )

    def on_clock(self, clock: Clock) -> Steps:
        """The same steps, each with the mean length that a clock gives to the spans that it stands for."""
        lengths: dict[str, Any] = {}
        for name, spans in self._spans.items():
            elapsed = np.maximum(clock(spans.assets, spans.ends) - clock(spans.assets, spans.begins), 0)
            lengths[name] = np.nan_to_num(group_means(elapsed, spans.entries) / self.unit, nan=np.inf)
        lengths["visit_widths"] = np.maximum(lengths["visit_widths"], 10.0**-DECIMALS)
        return replace(self, **lengths)

    @property
    def size(self) -> int:
        """The number of distinct steps."""
        return self.head_times.size + self.link_times.size + self.tail_times.size

    @property
    def origins(self) -> Ints:
        """The visit that each distinct step leaves. One past the last visit stands for none."""
        none = np.full(self.head_times.size, self.visit_widths.size)
        return np.concatenate([none, self.link_origins, self.tail_origins])
