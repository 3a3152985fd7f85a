"""An outcome column to numbers: yes/no, a count of failures, or the reading of a cumulative meter."""

import numpy as np

from estimator.arrays import Bools, Floats, Ints
from estimator.inputs import MAX_COUNT
from estimator.reading.cells import words
from estimator.reading.cells.codes import given_meanings, read_codes
from estimator.reading.cells.numbers import is_number, parse_numbers
from estimator.reading.files.header import is_unnamed
from estimator.reading.findings import Findings, Question, quoted
from estimator.reading.layouts.records import Records, refuse_or_skip
from estimator.reading.options import ReadOptions
from estimator.reading.table import Column

_FEW = 50


def is_numeric(column: Column) -> bool:
    """Whether nearly all of a column is numbers."""
    return column.share(is_number) >= 0.8


def read_outcomes(
    column: Column, records: Records, options: ReadOptions, decimal: str | None, found: Findings
) -> tuple[Floats, str]:
    """Each row's outcome, or NaN where there is none, and its kind: "indicator", "count" or "meter"."""
    rows = records.table.rows
    kind = options.kind
    if kind in ("count", "meter") or is_numeric(column):
        numbers, unread = _numbers(column, options, decimal)
        is_coded = any(map(is_number, options.failed_values + options.clean_values)) and kind in (None, "indicator")
        kind = "codes" if is_coded else _kind_of(column, numbers[column.codes], records, options, found)
        if kind != "codes":
            found.chosen["kind"] = kind
            if options.failed_values:
                found.note("The failed values had no effect, since the outcome is a number.", "failed_values", "kind")
            return _checked(column, numbers, unread, kind, records, options, found), kind
        if len(numbers) <= _FEW:  # So that 1, 1.000 and 1e0 are one code.
            pairs = zip(column.texts, numbers, strict=True)
            column = column.rewritten([f"{n:.0f}" if n % 1 == 0 and is_number(text) else text for text, n in pairs])
    found.chosen["kind"] = "indicator"
    return read_codes(column, rows, options, found), "indicator"


def _numbers(column: Column, options: ReadOptions, decimal: str | None) -> tuple[Floats, Bools]:
    """The number for each distinct text, and which texts are neither numbers nor a way to say that there is none."""
    numbers = parse_numbers(column, options.decimal, decimal)[0]
    given = given_meanings(options)
    unread = np.zeros(numbers.size, dtype=bool)
    for i in np.flatnonzero(np.isnan(numbers)):
        code = words.key(column.texts[i])
        if given.get(code) == "clean" or (code not in given and code in ("none", "nil")):
            numbers[i] = 0
        else:
            unread[i] = bool(code) and code not in words.MISSING and given.get(code) != "unobserved"
    for code, meaning in given.items():
        if meaning == "unobserved" and is_number(code):
            numbers[numbers == parse_numbers(Column.of("", [code]), None, ".")[0][0]] = np.nan
    return numbers, unread


def _kind_of(column: Column, values: Floats, records: Records, options: ReadOptions, found: Findings) -> str:
    """What a column of numbers is. "codes" means that each number stands for a word."""
    name = column.name
    known = ~np.isnan(values)
    distinct = np.unique(values[known])
    is_binary = bool(np.isin(distinct, (0, 1)).all())
    if options.kind:
        return "codes" if options.kind == "indicator" and is_binary else options.kind
    polarity = words.yes_means_failed(name)
    says_count = name in words.COUNT and polarity is not False
    rises, falls, steps = _movements(values[known], records.asset_index[known])
    # "Meter failed" is a yes/no question, and "cumulative failures" may not have got past 1.
    if name in words.METER and (falls == 0 < steps if is_binary else falls <= max(1, 0.3 * steps)):
        return "meter"
    if is_binary:
        return "count" if says_count and known.all() else "codes"
    whole = bool((distinct % 1 == 0).all())
    is_amount = name in words.AMOUNT and not says_count
    # A count often drops back, whereas a meter stays where it is or climbs.
    enough = steps >= 8 or (not falls and (is_amount or not whole))
    if enough and falls <= 0.15 * steps and rises >= max(2, 2 * falls) and polarity is not False:
        found.note(
            f"The outcome{_of(name)} climbs and rarely falls, so it was read as a cumulative meter whose rise means "
            f"a failure. If each number stands alone, set the kind.",
            "kind",
        )
        return "meter"
    stands_alone = falls >= 0.25 * steps and falls > 0 and name not in words.METER
    if is_amount and polarity and stands_alone:
        found.note(f"Any amount above 0{_of(name)} was read as at least one failure.")
        return "indicator"
    # 0, 1 and 9, or 1 and 2 alone, are a code list rather than a tally.
    is_plural = bool(polarity) and words.plain(name).endswith("s")
    like_codes = (
        distinct.size <= 3 and not is_plural and not is_amount and (distinct[0] != 0 or distinct[-1] in (9, 99, 999))
    )
    if whole and not says_count and distinct.size <= 12 and (like_codes or name in words.RESULT or name in words.CODE):
        return "codes"
    is_named = bool(polarity or says_count)
    is_tally = (stands_alone and (is_named or distinct[0] == 0)) or (is_named and steps < 8 and rises < 3)
    if whole and not is_amount and polarity is not False and is_tally:
        if not is_named:
            found.note(
                f"The numbers{_of(name)} were read as counts of failures. If they are not, set the kind.", "kind"
            )
        return "count"
    raise Question(
        f"It is not clear what the numbers{_of(name)} are. Set the kind to count (failures in each "
        "interval), meter (a running total whose rise means a failure) or indicator (anything above 0 means a "
        f"failure), or choose another outcome.",
        "kind",
        "outcome",
    )


def _of(name: str) -> str:
    return "" if is_unnamed(name) else f" in {quoted(name.lower())}"


def _movements(values: Floats, asset_index: Ints) -> tuple[int, int, int]:
    """How often the numbers rise and fall within an asset, and in how many steps they could have fallen."""
    same = asset_index[1:] == asset_index[:-1]
    change = np.diff(values)[same]
    return int((change > 0).sum()), int((change < 0).sum()), int((values[:-1][same] > 0).sum())


def _checked(
    column: Column, numbers: Floats, unread: Bools, kind: str, records: Records, options: ReadOptions, found: Findings
) -> Floats:
    rule, meaning = {
        "count": ("a whole number of failures, 0 or more", "the number of failures in each interval"),
        "meter": ("a number, 0 or more", "a cumulative meter, whose rise means at least one failure"),
        "indicator": ("a number, 0 or more", "above 0 = failed; 0 = clean"),
    }[kind]
    wrong = unread | (numbers < 0)
    if kind == "count":
        wrong |= (numbers % 1 > 0) | (numbers > MAX_COUNT)
    refuse_or_skip(wrong[column.codes], column, records.table.rows, f"the outcome must be {rule}", options, found)
    numbers = np.where(wrong, np.nan, numbers)
    blank = ~column.filled
    if kind != "meter" and blank.any() and not (numbers == 0).any() and "" not in given_meanings(options):
        found.codes = {"": None}
        raise Question(
            f"The outcome{_of(column.name)} is never 0, but is blank in row {records.table.rows[blank].min():,}. Put "
            f"blank ('') among the clean values or the unobserved values.",
            "failed_values",
            "clean_values",
            "unobserved_values",
        )
    if kind != "meter" and blank.any():
        found.codes = {"": given_meanings(options).get("", "unobserved")}
    found.summary["Outcome"] = f"{quoted(column.name)}: " * bool(column.name) + meaning
    return (np.sign(numbers) if kind == "indicator" else numbers)[column.codes]
