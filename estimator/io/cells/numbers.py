"""Text to numbers: either decimal mark, thousands separators, hours and minutes, a unit or a bound beside them."""

import re
import unicodedata
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimator._util.arrays import Bools, Floats
from estimator.io.cells import words
from estimator.io.cells.codes import given_meanings
from estimator.io.findings import Job, Question, quoted
from estimator.io.table import Column, matches, normalised

_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_LOOSE = r"[-+]?(?:\d(?:[\d.,']|[ ]\d{3})*|[.,]\d+)(?:[eE][-+]?\d+)?"
_DURATION = r"(?P<h>\d+):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d))?"
_LABELLED = rf"^(?P<before>[A-Za-z]*)\.? ?(?P<number>{_LOOSE}) ?(?P<after>[A-Za-z]*)\.?$"
#: A number such as 1.234, which is a thousand times larger in half the world.
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SURELY = {
    ".": r"^[-+]?(\d*\.\d+([eE][-+]?\d+)?|\d{1,3}([, ']\d{3})+\.\d+|\d{1,3}(,\d{3}){2,})$",
    ",": r"^[-+]?(\d*,\d+([eE][-+]?\d+)?|\d{1,3}([. ']\d{3})+,\d+|\d{1,3}(\.\d{3}){2,})$",
}
_UNIT = r"[A-Za-zµμΩ%°‰][A-Za-zµμΩ%°²³/]*[23]?(?:/\d+ ?[A-Za-z]+)?"
_TYPED = rf"^(?P<bound>[<>≤≥]?=?) ?(?P<number>{_LOOSE}) ?(?P<unit>{_UNIT})?$"
_UNIT_IN_HEADER = re.compile(rf"(?i)\s*[(\[]({_UNIT})[)\]]$|(?:^|[\s_]+)({'|'.join(words.PHYSICAL_UNITS)})$")


def is_number(text: str) -> bool:
    """Whether a cell looks like a number.

    >>> [is_number(text) for text in ("1 234,5", "24 h", "Week 3", "P-01")]
    [True, True, True, False]
    """
    if len(text) > 40:
        return False
    text = unicodedata.normalize("NFKC", text).strip()
    found = re.match(_LABELLED, text)
    if found:
        return found["before"].lower() in ("", *words.UNITS) and len(found["after"]) <= 10
    return re.fullmatch(_DURATION, text) is not None


def is_numeric(column: Column) -> bool:
    """Whether nearly all of a column is numbers."""
    return column.share(is_number) >= 0.8


def decimal_mark(values: pa.Array) -> str | None:
    """The decimal mark that some of these texts leave no doubt about."""
    clear = values.filter(pa.array(~matches(values, _EITHER)))
    votes = {mark: int(matches(clear, pattern).sum()) for mark, pattern in _SURELY.items()}
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def numbers_of(column: Column, job: Job) -> tuple[Floats, str]:
    """The number for each distinct text, or NaN, and the unit typed beside them.

    The decimal mark is the user's choice, or else the column's own, or else that of the file as a whole.
    """
    decimal = job.options.decimal
    values, unit = normalised(column.values, "NFKC"), ""
    is_point = decimal != "," and matches(values[:50], r"\.(\d\d?|\d{4,})$").any()
    if matches(values, r"^-?\d{1,15}(\.\d+)?$" if is_point else r"^\d{1,15}$").all():
        return pc.cast(values, pa.float64()).to_numpy(zero_copy_only=False, writable=True), unit
    if matches(values, r"[A-Za-z]").any():
        values, unit = _without_unit(values)
    mark = decimal or decimal_mark(values) or _settle(column.name, values, job.decimal)
    grouping = f"[{'.' if mark == ',' else ','} ']"
    grouped = matches(values, rf"^[-+]?\d{{1,3}}({grouping}\d{{2,3}})*{grouping}\d{{3}}([{mark}]\d*)?$")
    if grouped.any():
        values = pc.if_else(pa.array(grouped), pc.replace_substring_regex(values, grouping, ""), values)
    if not decimal or mark == ",":  # A lone "2,5" among points can only be two and a half.
        values = pc.replace_substring(values, ",", ".")
    numbers = _floats(pc.if_else(pa.array(matches(values, f"^{_PLAIN}$")), values, "nan"))
    timed = matches(values, f"^{_DURATION}$")
    if timed.any():
        parts = pc.extract_regex(values.filter(pa.array(timed)), _DURATION)
        numbers[timed] = sum(_floats(pc.utf8_lpad(parts.field(i), 1, "0")) / 60**i for i in range(3))
        unit = "hours"
    numbers[~(np.abs(numbers) < 1e100)] = np.nan
    return numbers, unit


def typed_number(text: str) -> float:
    """A number in one of the user's answers, or NaN."""
    return float(numbers_of(Column.of("", [text]), Job(decimal="."))[0][0])


def _floats(values: pa.Array) -> Floats:
    return np.array(pc.cast(values, pa.float64()).to_numpy(zero_copy_only=False))


def _without_unit(values: pa.Array) -> tuple[pa.Array, str]:
    """Strip the column's one unit. A cell with another word, such as "2 days" among hours, stays unreadable."""
    parts = pc.extract_regex(values, _LABELLED)
    before, number, after = (pc.fill_null(pc.struct_field(parts, i), "") for i in range(3))
    labels = Column.of("", pc.utf8_lower(pc.binary_join_element_wise(before, after, "")))
    labels = labels.rewritten([words.UNITS.get(label, label) for label in labels.texts])
    counts = Counter(dict(zip(labels.texts, np.bincount(labels.codes).tolist(), strict=True)))
    del counts[""]
    if not counts:
        return values, ""
    label, count = counts.most_common(1)[0]
    known = label in words.UNITS
    if not known and (count < max(2, 0.8 * len(values)) or matches(before, ".").any()):
        return values, ""
    strip = labels.codes == labels.texts.index(label)
    return pc.if_else(pa.array(strip), number, values), label if known else ""


def _settle(name: str, values: pa.Array, usual_decimal: str | None) -> str:
    """The decimal mark of a column in which every separator has three digits after it."""
    doubtful = values.filter(pa.array(matches(values, _EITHER)))
    if not len(doubtful):
        return "."
    example = doubtful[0].as_py()
    separator = example[-4]
    if matches(values, r"^\d{4,}$").any():
        return separator  # Thousands are written without one here.
    if matches(values, r"^\d{3}$").any() and matches(doubtful, "0$").any():
        return "." if separator == "," else ","  # Whoever writes 1.200 for 1.2 would not write 900 for 900.000.
    if usual_decimal:
        return usual_decimal
    raise Question(
        f"In column {quoted(name)}, {quoted(example)} could be {example.replace(separator, '')} or about "
        f"{example[:-4]}. Set the decimal mark to a point or a comma.",
        "decimal",
    )


def name_and_unit(header: str) -> tuple[str, str]:
    """What a header says is measured, and in what unit.

    >>> name_and_unit("Wall thickness (mm)"), name_and_unit("stretch_mm"), name_and_unit("index")
    (('Wall thickness', 'mm'), ('stretch', 'mm'), ('index', ''))
    """
    found = _UNIT_IN_HEADER.search(header[:200])
    unit = (found[1] or found[2]) if found else ""
    return header[: found.start() if found else None], words.PHYSICAL_UNITS.get(unit.lower(), unit)


def _with_plain_minus(values: pa.Array) -> pa.Array:
    """Texts in which the minus sign of Nordic spreadsheets, and the one that SAP puts last, is the usual one."""
    return pc.replace_substring_regex(values, r"^([<>≤≥]?=? ?)(?:−([\d.,]+)|([\d.,]+)-$)", r"\1-\2\3")


def as_plain_numbers(column: Column) -> Column:
    """A column of measurements without their bounds and units, to guess from. Any other column stays as it is."""
    is_marked = any(re.search("[<>≤≥%°µμΩ/−]|\\d-$", text) for text in column.sample)
    column = column.rewritten(_with_plain_minus(column.values)) if is_marked else column
    if not is_marked or column.share(lambda text: re.match(_TYPED, text)) < 0.6:
        return column
    return column.rewritten(pc.replace_substring_regex(column.values, _TYPED, r"\2"))


def measurements_in(column: Column, job: Job) -> tuple[Floats, Floats, Bools, str]:
    """For each distinct text: its number or NaN, -1 after "<" and 1 after ">", and whether it cannot be read.

    Last comes the unit that is typed most often. A cell in another unit cannot be read.
    """
    parts = pc.extract_regex(_with_plain_minus(normalised(column.values, "NFKC")), _TYPED)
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
