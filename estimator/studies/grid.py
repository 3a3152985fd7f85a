"""A study's settings as people type them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from estimator.errors import LogError
from estimator.studies.catalogue import parse_truth
from estimator.studies.study import Study


@dataclass(frozen=True)
class Grid:
    """Distributions as ``family:scale,shape``, and the rest of a study's arguments."""

    specs: Sequence[str]
    periods: Sequence[float]
    intervals: Sequence[float]
    methods: Sequence[str]
    runs: int
    seed: int

    @classmethod
    def from_text(
        cls,
        specs: Sequence[str],
        periods: Sequence[str],
        intervals: Sequence[str],
        methods: Sequence[str],
        runs: int,
        seed: int,
    ) -> Grid:
        """A grid from typed values, each of which is checked."""
        for spec in specs:
            parse_truth(spec)
        return cls(specs, _numbers(periods, "period"), _numbers(intervals, "interval"), methods, runs, seed)

    @property
    def n_cells(self) -> int:
        """The number of combinations of distribution, period and interval."""
        return len(self.specs) * len(self.periods) * len(self.intervals)

    def study(self, *, assets: int = 1, coverage: bool | None = None) -> Study:
        """The study, not yet run."""
        truths = dict(map(parse_truth, self.specs))
        return Study(
            truths,
            self.periods,
            self.intervals,
            runs=self.runs,
            methods=self.methods,
            assets=assets,
            coverage=coverage,
            rng=self.seed,
        )

    def command(self) -> str:
        """The command line that runs the same study."""
        lists = {
            "distributions": ["".join(spec.split()) for spec in self.specs],
            "periods": [f"{period:.12g}" for period in self.periods],
            "intervals": [f"{interval:.12g}" for interval in self.intervals],
            "methods": self.methods,
        }
        flags = " ".join(f"--{name} {' '.join(values)}" for name, values in lists.items())
        return f"inspection-estimator study {flags} --runs {self.runs} --seed {self.seed} --jobs 4 --output study.csv"


def _numbers(texts: Sequence[str], name: str) -> list[float]:
    numbers = set()
    for text in texts:
        try:
            numbers.add(float(text))
        except ValueError:
            raise LogError(f"The {name} {text!r} is not a number. Write one such as 0.5.") from None
    return sorted(numbers)
