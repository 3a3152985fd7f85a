"""Simulated logs that ship with the package. Each teaches one thing."""

import hashlib
from dataclasses import dataclass
from importlib import resources


@dataclass(frozen=True)
class Example:
    """A log file, and what there is to learn from it."""

    title: str
    file_name: str
    lesson: str
    #: The reading options that go with the file, as pairs of name and value.
    options: tuple[tuple[str, str], ...] = ()

    def read_bytes(self) -> bytes:
        """The file, as an upload would deliver it."""
        return resources.files(__package__).joinpath(self.file_name).read_bytes()


EXAMPLES = (
    Example(
        "Pump fleet that wears out (simulated)",
        "pumps.csv",
        "Weekly yes/no checks of 12 pumps, simulated from a Weibull with α = 60 days and β = 2.5.",
    ),
    Example(
        "Cumulative repair meter (simulated)",
        "repair_meter.csv",
        "A rise of the meter means at least one failure. Simulated at random, with an MTBF of 250 hours.",
    ),
    Example(
        "Inspections too far apart (simulated)",
        "far_apart.csv",
        "Nearly every check finds a failure, which hides the shape. Simulated with α = 22 days and β = 2.",
    ),
    Example(
        "A trend that the checks catch (simulated)",
        "trend.csv",
        "A conveyor simulated to fail more and more often, so no single distribution describes it.",
    ),
)


def marked_name(name: str, digest: str) -> str:
    """A file's name, marked if its SHA-256 is that of an example."""
    simulated = any(hashlib.sha256(example.read_bytes()).hexdigest() == digest for example in EXAMPLES)
    return f"{name} (simulated)" if simulated else name
