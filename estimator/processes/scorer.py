"""What a fit needs of a likelihood, whatever the process: fast scores for many distributions at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from estimator._util.arrays import Floats, Ints
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes

#: From assets and times on a log's axis to the times that have passed on those assets' own clocks.
Clock = Callable[[Ints, Floats], Floats]
#: From assets and times to a label of the period in which they fall. A clock's rate varies little within one era.
Eras = Callable[[Ints, Floats], Floats]

#: No single term counts for less than this, so that hopeless distributions still have a finite score.
FLOOR = -1e4
#: Array entries held at once. The few such arrays of a batch fit into the memory that the last batch freed.
_BATCH = 500_000


class Scorer(ABC):
    """A log's likelihood as a sum of terms, each the log of a conditional chance. Equal terms are computed once.

    A subclass lists every occurrence of a term by its position among the distinct terms, and by its asset.
    ``entries`` is the size of the largest array that it needs for one distribution.
    """

    def __init__(self, log: InspectionLog, occurrences: Ints, assets: Ints, entries: int, constant: float = 0) -> None:
        self.log, self.entries = log, entries
        self._occurrences, self._assets = occurrences, assets
        #: How often each distinct term occurs in the log.
        self._repeats = np.bincount(occurrences).astype(np.float64)
        self._batch_size = max(_BATCH // entries, 1)
        #: The part of the log-likelihood that is the same for every distribution.
        self._constant = constant

    @abstractmethod
    def _terms(self, lifetimes: Lifetimes) -> Floats:
        """The distinct terms, with axes (term, distribution)."""

    @abstractmethod
    def on_clock(self, clock: Clock) -> "Scorer":
        """The scorer of the same log with its times bent by a clock. This one must have been made with eras.

        The terms stay the same ones, pooled in the same way, so the likelihood changes smoothly with the clock.
        """

    def finer(self, deviation: float) -> "Scorer | None":
        """A scorer that can resolve lives with this standard deviation, if this one cannot and the limits allow it."""
        return None

    def totals(self, lifetimes: Lifetimes) -> Floats:
        """The log-likelihood of each distribution."""
        return np.concatenate([self._repeats @ terms for terms in self.terms_in_batches(lifetimes)]) + self._constant

    def terms_in_batches(self, lifetimes: Lifetimes) -> Iterator[Floats]:
        """The distinct terms, for so many of the distributions at a time as fit in memory."""
        size = lifetimes.means.size
        if size <= self._batch_size:
            yield self._terms(lifetimes)
            return
        for part in np.array_split(np.arange(size), -(-size // self._batch_size)):
            yield self._terms(lifetimes.take(part))

    def repeats_by_asset(self) -> sparse.csr_array:
        """How often each term occurs in each asset's record, with axes (asset, term)."""
        shape = (self.log.n_assets, self._repeats.size)
        return sparse.csr_array((np.ones(self._assets.size), (self._assets, self._occurrences)), shape=shape)

    def derivatives(self, nudged: Lifetimes, nudge: float) -> tuple[float, Floats, Floats]:
        """The log-likelihood of the first distribution, its gradient and the Fisher information.

        Each of the other distributions has one parameter raised by ``nudge``. The information is estimated by the
        outer products of the terms' gradients.
        """
        terms = np.hstack(list(self.terms_in_batches(nudged)))
        gradients = (terms[:, 1:] - terms[:, :1]) / nudge
        weights = self._repeats * self._information_weights(terms[:, 0])
        information = gradients.T @ (gradients * weights[:, None])
        return float(self._repeats @ terms[:, 0]) + self._constant, self._repeats @ gradients, information

    def _information_weights(self, terms: Floats) -> Floats:
        """The weight of each term's outer product. It is 1 where every term's gradient has mean 0 by itself."""
        return np.ones_like(terms)
