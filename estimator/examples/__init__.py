"""Simulated logs that ship with the package. Each teaches one thing."""

import hashlib
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

from estimator.data.repair_policies import WHEN_FOUND
from estimator.estimation import estimate, estimate_fleet
from estimator.fleet import FleetEstimate
from estimator.inference.estimate import Estimate
from estimator.io import read_log


@dataclass(frozen=True)
class Example:
    """A log file, and what there is to learn from it."""

    title: str
    file_name: str
    lesson: str
    #: The reading options that go with the file.
    options: dict[str, Any] = field(default_factory=dict)
    #: Where one Weibull is the truth from which it was simulated: α, β and the unit of α.
    weibull: tuple[float, float, str] | None = None

    def read_bytes(self) -> bytes:
        """The file, as an upload would deliver it."""
        return resources.files(__package__).joinpath(self.file_name).read_bytes()


EXAMPLES = (
    Example(
        "Example: weekly yes/no checks (simulated)",
        "pumps.csv",
        "Like yours if each round notes whether anything failed. 12 pumps, from a Weibull with α = 60 days, β = 2.5.",
        weibull=(60, 2.5, "days"),
    ),
    Example(
        "Example: a repair meter (simulated)",
        "repair_meter.csv",
        "Like yours if you read a counter, whose rise means a failure. Random failures, with an MTBF of 250 hours.",
        weibull=(250, 1, "hours"),
    ),
    Example(
        "Example: checks too far apart (simulated)",
        "far_apart.csv",
        "Like yours if nearly every check finds a failure, which hides the shape. From α = 22 days and β = 2.",
        weibull=(22, 2, "days"),
    ),
    Example(
        "Example: a machine getting worse (simulated)",
        "trend.csv",
        "Like yours if failures come more and more often. One conveyor, whose failure rate rises tenfold in two years.",
    ),
    Example(
        "Example: yearly tests of valves (simulated)",
        "relief_valves.csv",
        "Like yours if a failure stays hidden until a test. 60 relief valves, from α = 10 years and β = 1.8.",
        {"repair": WHEN_FOUND.name, "installed": "installed", "time_unit": "years"},
        weibull=(10, 1.8, "years"),
    ),
    Example(
        "Example: wall thickness of pipes (simulated)",
        "pipe_walls.csv",
        "Like yours if you measure something that wears. 40 pipes of 8 mm lose 0.2 mm a year, or 0.3 mm in brine.",
        {"outcome": "wall_mm", "fails_below": 4.5, "installed": "installed", "time_unit": "years"},
    ),
    Example(
        "Example: yearly calibrations (simulated)",
        "calibrations.csv",
        "Like yours if each visit notes as found and as left. 24 transmitters drift 0.2 a year, and may be off by 0.5.",
        {"outcome": "as_found", "as_left": "as_left", "fails_below": -0.5, "fails_above": 0.5, "time_unit": "years"},
    ),
    Example(
        "Example: a fleet at two sites (simulated)",
        "two_sites.csv",
        "Like yours if some assets are worse. 48 fans; the coast costs a third of their life, and four are bad.",
    ),
)


@cache
def pump_estimate() -> Estimate:
    """The default estimate of the first example, for trying the library out."""
    return estimate(read_log(EXAMPLES[0].read_bytes()))


@cache
def fan_fleet() -> FleetEstimate:
    """The fleet's estimate of the example with two sites, for the same purpose."""
    return estimate_fleet(read_log(EXAMPLES[-1].read_bytes()), by="site")


@cache
def examples_by_digest() -> dict[str, Example]:
    """Each example under the SHA-256 of its file."""
    return {hashlib.sha256(example.read_bytes()).hexdigest(): example for example in EXAMPLES}


def marked_name(name: str, digest: str) -> str:
    """A file's name, marked if its SHA-256 is that of an example."""
    return f"{name} (simulated)" if digest in examples_by_digest() else name
