"""A study's settings as people type them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

from estimator._util.errors import LogError
from estimator.studies.catalogue import parse_truth
from estimator.studies.simulate import Equipment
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
    equipment: Equipment = field(default_factory=Equipment)
    ignore_upkeep: bool = False

    @property
    def n_cells(self) -> int:
        """The number of combinations of distribution, period and interval."""
        return len(self.specs) * len(self.periods) * len(self.intervals)

    def study(self, *, coverage: bool | None = None) -> Study:
        """The study, not yet run."""
        truths = dict(map(parse_truth, self.specs))
        return Study(
            truths,
            self.periods,
            self.intervals,
            runs=self.runs,
            methods=self.methods,
            equipment=self.equipment,
            ignore_upkeep=self.ignore_upkeep,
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
        for option in fields(Equipment):
            if (value := getattr(self.equipment, option.name)) != option.default:
                lists[option.name.replace("_", "-")] = [str(value)]
        flags = " ".join(f"--{name} {' '.join(values)}" for name, values in lists.items())
        flags += " --ignore-upkeep" if self.ignore_upkeep else ""
        return f"inspection-estimator study {flags} --runs {self.runs} --seed {self.seed} --jobs 4 --output study.csv"


def typed_numbers(texts: Sequence[str], name: str) -> list[float]:
    """The distinct numbers that someone typed, in rising order."""
    numbers = set()
    for text in texts:
        try:
            numbers.add(float(text))
        except ValueError:
            raise LogError(f"The {name} {text!r} is not a number. Write one such as 0.5.") from None
    return sorted(numbers)
