"""Measurements as people type them: "4.2 mm", "85%", "<0.5"."""

import re
from collections import Counter

import numpy as np
import pyarrow.compute as pc

from estimator.arrays import Bools, Floats
from estimator.reading.cells import words
from estimator.reading.cells.codes import given_meanings
from estimator.reading.cells.numbers import LOOSE, numbers_of
from estimator.reading.findings import Job
from estimator.reading.table import Column, matches, normalised

_UNIT = r"[A-Za-zµμΩ%°‰][A-Za-zµμΩ%°²³/]*[23]?(?:/\d+ ?[A-Za-z]+)?"
_TYPED = rf"^(?P<bound>[<>≤≥]?=?) ?(?P<number>{LOOSE}) ?(?P<unit>{_UNIT})?$"
_UNIT_IN_HEADER = re.compile(rf"(?i)\s*[(\[]({_UNIT})[)\]]$|(?:^|[\s_]+)({'|'.join(words.PHYSICAL_UNITS)})$")


def name_and_unit(header: str) -> tuple[str, str]:
    """What a header says is measured, and in what unit.

    >>> name_and_unit("Wall thickness (mm)"), name_and_unit("stretch_mm"), name_and_unit("index")
    (('Wall thickness', 'mm'), ('stretch', 'mm'), ('index', ''))
    """
    found = _UNIT_IN_HEADER.search(header[:200])
    unit = (found[1] or found[2]) if found else ""
    return header[: found.start() if found else None], words.PHYSICAL_UNITS.get(unit.lower(), unit)


def as_plain_numbers(column: Column) -> Column:
    """A column of measurements without their bounds and units, to guess from. Any other column stays as it is."""
    is_marked = any(re.search("[<>≤≥%°µμΩ/]", text) for text in column.sample)
    if not is_marked or column.share(lambda text: re.match(_TYPED, text)) < 0.6:
        return column
    return column.rewritten(pc.replace_substring_regex(column.values, _TYPED, r"\2"))


def measurements_in(column: Column, job: Job) -> tuple[Floats, Floats, Bools, str]:
    """For each distinct text: its number or NaN, -1 after "<" and 1 after ">", and whether it cannot be read.

    Last comes the unit that is typed most often. A cell in another unit cannot be read.
    """
    parts = pc.extract_regex(normalised(column.values, "NFKC"), _TYPED)
    bounds, figures, units = (Column.of(column.name, pc.fill_null(pc.struct_field(parts, i), "")) for i in range(3))
    typed = Counter(dict(zip(units.texts, np.bincount(units.codes[column.codes]).tolist(), strict=True)))
    unit = max(sorted(typed.keys() - {""}), key=typed.__getitem__, default="")
    numbers = np.where(units.holds(["", unit]), numbers_of(figures, job)[0][figures.codes], np.nan)
    ignored = [code for code, meaning in given_meanings(job.options).items() if meaning == "unobserved"]
    distinct = Column(column.name, np.arange(len(column.values)), column.values)
    unread = np.isnan(numbers)
    unread[unread] = ~distinct.take(unread).holds(["", *words.MISSING, *ignored])
    if ignored:
        numbers[distinct.holds(ignored) | figures.holds(ignored)] = np.nan
    sides = matches(bounds.values, "[>≥]") * 1.0 - matches(bounds.values, "[<≤]")
    return numbers, sides[bounds.codes], unread, unit
