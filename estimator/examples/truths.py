"""The lives from which the examples were simulated, where one distribution is the truth."""

from hashlib import sha256

from estimator.examples import EXAMPLES, is_example
from estimator.io import ImportedLog

#: By the name of the file: the Weibull's α and β, and the unit of α.
_WEIBULLS = {
    "pumps.csv": (60, 2.5, "days"),
    "repair_meter.csv": (250, 1, "hours"),
    "far_apart.csv": (22, 2, "days"),
    "relief_valves.csv": (10, 1.8, "years"),
}


def true_weibull(imported: ImportedLog) -> tuple[float, float] | None:
    """α and β, if this is such an example and its times are in their own unit."""
    if not is_example(imported.digest):
        return None
    name = next(
        example.file_name for example in EXAMPLES if sha256(example.read_bytes()).hexdigest() == imported.digest
    )
    alpha, beta, unit = _WEIBULLS.get(name, (0, 0, None))
    return (alpha, beta) if unit == imported.log.time_unit else None
