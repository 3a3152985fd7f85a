"""A constant failure rate from a design's MTBF and a log together, for records with few failures or none.

The prior is a gamma distribution that is worth a failures in the time a · MTBF. With x failures in a time T and tests
that are close together, the posterior is gamma(a + x, a · MTBF + T). Here the likelihood also allows for not knowing
when in its interval each failure came, and for tests that can find only a share of the failures.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from estimator._util.arrays import Floats, pooled
from estimator._util.text import count_text, counted, duration, share_text
from estimator.data.log import InspectionLog
from estimator.distributions.draws import Draws
from estimator.distributions.families import Exponential
from estimator.planning.posterior import LifePosterior, require_between

#: The posterior is tabulated at so many rates, leaving out this chance on either side, and cut into so many draws.
_POINTS, _NEGLIGIBLE, _DRAWS = 4000, 1e-9, 256
#: The log contradicts the design if, at the design's rate, so many failures or so few have less than this chance.
_UNLIKELY = 0.05


@dataclass(frozen=True)
class DesignCheck:
    """How a log and a design's MTBF share in an answer, and whether they agree."""

    sentence: str
    #: One over the expected failure rate, from the design and the log together. It counts all failures.
    mtbf: float
    #: The log's share of the evidence: its time of service against the time that the design is worth.
    log_share: float
    #: The failures that the log holds, and those that it would be expected to hold at the design's rate.
    failures: int
    expected_failures: float
    #: Whether those differ by more than chance explains, in either direction.
    contradicted: bool

    @property
    def is_too_hopeful(self) -> bool:
        """Whether the log holds clearly more failures than the design allows."""
        return self.contradicted and self.failures > self.expected_failures


def with_design(log: InspectionLog, mtbf: float, weight: float, coverage: float) -> tuple[LifePosterior, DesignCheck]:
    """The posterior of the lives that the tests can see, and what the log says of the design."""
    mtbf = require_between("design MTBF", mtbf, 1e-100, 1e100)
    weight = require_between("weight of the design, in failures,", weight, 0.0999, 1e6)
    design_time = weight * mtbf / coverage
    rates = _drawn_rates(log, weight, design_time)
    lifetimes = Exponential(np.ones(_DRAWS), 1 / rates)

    widths = log.widths[log.at_risk]
    hazards = widths * coverage / mtbf
    seen = stats.poisson(hazards.sum()) if log.kind == "count" else stats.binom(widths.size, -np.expm1(-hazards).mean())
    failures, expected = log.n_failures, float(seen.mean())
    contradicted = bool(min(seen.cdf(failures), seen.sf(failures - 1)) < _UNLIKELY)
    together, log_share = float(coverage / rates.mean()), float(widths.sum() / (widths.sum() + design_time))
    sentence = (
        f"The log holds {counted(failures, 'failure')}, where the design MTBF of {duration(mtbf, log.time_unit)} leads "
        f"one to expect {count_text(expected)}. Chance {'does not explain' if contradicted else 'can explain'} the "
        f"difference. Together they give an MTBF of {duration(together, log.time_unit)}, with {share_text(log_share)} "
        "of the weight on the log."
    )
    check = DesignCheck(sentence, together, log_share, failures, expected, contradicted)
    return LifePosterior(lifetimes, Draws(lifetimes, np.ones(_DRAWS)), None, log.time_unit), check


def _drawn_rates(log: InspectionLog, design_failures: float, design_time: float) -> Floats:
    """Equally likely rates of the failures that tests find. Each is the mean of its slice of the posterior."""
    # A yes/no log does not tell how long a unit worked in an interval in which it failed.
    is_open = (log.new_failures > 0) & (log.kind == "indicator")
    failures, time = design_failures + log.n_failures, design_time + log.widths[log.at_risk & ~is_open].sum()
    open_widths = log.widths[is_open & (log.widths > 0)]
    lowest = stats.gamma.ppf(_NEGLIGIBLE, failures) / (time + open_widths.sum())
    rates = np.geomspace(lowest, stats.gamma.isf(_NEGLIGIBLE, failures) / time, _POINTS)
    log_density = failures * np.log(rates) - rates * time
    if open_widths.size:
        # Such an interval has the likelihood 1 − exp(−rate · width), of which the factor "rate" is counted above.
        widths, repeats = np.unique(pooled(open_widths, np.log(open_widths) / 0.02), return_counts=True)
        log_density += np.log(special.exprel(-np.outer(rates, widths))) @ repeats
    chances = special.softmax(log_density)
    below, rate_below = np.append(0, chances.cumsum()), np.append(0, (chances * rates).cumsum())
    return np.diff(np.interp(np.linspace(0, 1, _DRAWS + 1), below, rate_below)) * _DRAWS
