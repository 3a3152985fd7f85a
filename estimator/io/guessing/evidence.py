"""What speaks for a mapping, and against it. To teach the reader something, add a line to one of these tables.

A mapping's score is the sum of its evidence. A weight of 1 or 2 is a hint, 3 or 4 settles a choice if nothing
speaks against it, and more overrules other evidence. A test is given the mapping, ``m``, and answers yes or no, or
with a strength.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimator.io.cells import words
from estimator.io.guessing.patterns import REGULAR, Timelines, headers_open, headers_pair, precedes
from estimator.io.guessing.survey import Candidate
from estimator.io.options import BY_ASSET, EVENTS, INSPECTIONS, LIFE_LAYOUTS, LONG, ONCE, OPTIONS, ROWS, WIDE
from estimator.io.table import JOIN, PART


@dataclass(frozen=True)
class Evidence:
    """One reason for or against a choice."""

    weight: float
    layouts: tuple[str, ...]
    #: As it is shown to the user.
    reason: str
    test: Callable[[Candidate], object] = lambda m: True


def points(mapping: Candidate, role: str) -> dict[str, float]:
    """The points for a mapping's layout, or for its column in one role, by their reasons."""
    found = ((piece, piece.test(mapping)) for piece in EVIDENCE[role] if mapping.layout in piece.layouts)
    return {piece.reason: piece.weight * (it if isinstance(it, int | float) else 1) for piece, it in found if it}


def support(mapping: Candidate, role: str) -> float:
    """The sum of those points."""
    return sum(points(mapping, role).values())


ANY, INSPECTED, LISTED, LIVED = tuple(ROWS), (LONG,), (EVENTS,), LIFE_LAYOUTS
#: The layouts in which an asset has several rows, in which time runs on, and in which a row has a verdict.
SEVERAL, TIMED, JUDGED = (LONG, EVENTS), (LONG, EVENTS, BY_ASSET), (LONG, *LIVED)


def _is_asked_for(m: Candidate) -> bool:
    given = m.file.options.given
    is_own = any(OPTIONS[name].layouts in (LISTED, LIVED) and m.layout in OPTIONS[name].layouts for name in given)
    return is_own or (m.layout == EVENTS and given.get("outcome") == "")


def _regularity(m: Candidate) -> float:
    is_mere_count = m.records.are_counted and m.time.is_number and not (m.time.unit or m.time.is_year)
    return m.records.regularity * (1 - m.records.ties / 2) * (0.6 if is_mere_count else 1)


def _is_seen_once(m: Candidate) -> bool:
    assets = [column for column in m.file.columns if column.names_equipment] or [m.asset]
    return all(asset and not asset.repeats for asset in assets)


def _holds_passes(m: Candidate) -> bool:
    answers = (c for c in m.file.columns if c.is_answer and c.n_values > 1 and c is not m.asset and not m.describes(c))
    is_bare = m.time.is_number and not m.asset
    verdicts = (c for c in answers if (is_bare or c.says(*words.OF_OUTCOMES)) and not m.measure(Timelines.end_code, c))
    return any(verdicts) or any(column.lists_findings for column in m.file.columns)


def _lasts_long(m: Candidate) -> bool:
    if not (m.opening.is_date and m.opening.n_values >= 0.3 * m.opening.n_rows and precedes(m.opening, m.time)):
        return False
    whole = np.nanmax(m.time.values) - np.nanmin(m.opening.values)
    return bool(np.nanmedian(m.time.values - m.opening.values) > 0.1 * whole) and not m.has_spans


def _has_records(m: Candidate) -> bool:
    others = [c for c in m.file.columns if c not in (m.time, m.outcome, m.opening) and (c.is_tag or c.is_named)]
    if any(column.names_equipment and 1 < column.n_values < column.n_rows / 3 for column in others) and not m.opening:
        return True
    each = (m.file.records(column, m.time) for column in others)
    return any(records.n_steps >= 8 and records.regularity > 0.9 and records.are_rounds for records in each)


def has_condition(m: Candidate) -> bool:
    """Whether a column is named as a condition, or moves as one does."""
    graded = (c for c in m.file.columns if c.is_number and not (c.is_year or c.is_month or c.unit or c.is_named))
    changing = (c for c in graded if c.n_values > 2 and c is not m.time and m.asset.repeats and not m.describes(c))
    for column in changing:  # Many values that only climb may as well be an odometer's.
        memory = m.measure(Timelines.have_memory, column)
        if column.says(words.CONDITION) or memory == "wanders" or (memory and column.n_values <= 12):
            return True
    return False


def _begins_spans(m: Candidate) -> bool:
    ends = (c for c in m.file.times if m.time.is_number and m.file.measure(precedes, m.time, c) >= 0.98)
    return any(m.but("time", end).measure(Timelines.are_spanned_from, m.time) for end in ends)


def _names_no_asset(m: Candidate) -> bool:
    is_other = m.asset.says(words.NOT_AN_ASSET, words.KIND, words.TALLY, words.MEASURE, *words.OF_OUTCOMES)
    is_other |= m.asset.says(words.GROUP, words.TIME, words.EVENT, words.ORDINAL) and not m.asset.says(words.PLACE)
    return not m.asset.names_equipment and (is_other or m.asset.name == PART)


def _makes_rounds(m: Candidate) -> bool:
    is_regular = m.records.regularity >= (0.9 if m.as_one.are_rounds else 0.5) and m.as_one.regularity < REGULAR
    return bool(m.asset) and m.records.n_steps >= 2 and m.records.are_rounds and (m.as_one.ties > 0.2 or is_regular)


def _names_no_time(m: Candidate) -> bool:
    is_tally = m.time.says(words.FAILURE, words.RESULT, words.COUNT) and not (m.time.says(words.TIME) or m.time.unit)
    is_other = m.time.is_named or m.time.says(words.MEASURE, words.FORECAST) or is_tally
    return not m.time.is_date and (is_other or (m.layout in TIMED and m.time.says(words.NOT_A_TIME)))


def _yields_to_dates(m: Candidate) -> int:
    """Numbers count for less than dates, and for much less if they only run along with them, as an hour meter does."""
    if m.time.is_date or m.time.is_unix_time or not m.other_dates:
        return 0
    return 1 + any(m.measure(Timelines.run_along_with, date) for date in m.other_dates)


def _is_label(m: Candidate) -> bool:
    assets = [m.asset, *(column for column in m.file.columns if column.names_equipment)]
    return any(asset.n_rows >= 3 * asset.n_values and m.file.describes(m.outcome, asset) for asset in assets)


def _is_foreign_verdict(m: Candidate) -> bool:
    is_known = any(map(words.is_outcome_word, m.outcome.codes)) or m.outcome.says(words.KIND, words.NOT_AN_ASSET)
    return len(m.outcome.codes) == 2 and m.outcome.is_words and m.outcome.diversity < 0.45 and not is_known


def _fits_scale(m: Candidate) -> float:
    options, column = m.file.options, m.outcome
    if options.grades:
        return len(column.codes & set(map(words.key, options.grades))) / max(len(column.codes), 1)
    sides = [(column.values < limit).any() and (column.values > limit).any() for limit in options.limits]
    return (1 if any(sides) else 0.75) if sides and column.is_number and not column.is_answer else 0


def _holds_ages(m: Candidate) -> bool:
    is_amount = m.outcome.is_quantity and (m.outcome.n_values > 4 or bool(m.outcome.unit))
    is_taken = bool(m.outcome) and m.outcome in (m.file.unit_counts, m.opening)
    return is_taken or (is_amount and not m.file.unit_counts.says(words.INSPECTED))


def _sorts_events(m: Candidate) -> bool:
    is_few = 2 <= len(m.outcome.codes) + (m.outcome.filled < 1) <= m.outcome.n_rows / 3
    is_text = not (m.outcome.is_number or m.outcome.says(words.NOT_AN_ASSET)) and (m.asset.repeats or not m.asset)
    is_named = m.outcome.says(words.KIND) or (m.outcome.says(words.FAILURE) and not m.outcome.is_number)
    return is_few and (is_text or is_named) and not m.describes(m.outcome)


def _tells_failures_apart(m: Candidate) -> bool:
    codes, options = m.outcome.codes, m.file.options
    failures = {code for code in codes if code in words.UNPLANNED or code in words.FAILED}
    is_filter = words.key(m.outcome.name) in (words.key(name) for name, _ in options.where)
    is_mixed = m.outcome.has_routine_work or set() < failures < codes
    if is_filter or not is_mixed:
        return False
    # Where the rows are said to be failures, kinds of unknown meaning are only pointed out.
    is_said = options.layout or m.closing or m.time.says(words.FAILURE) or m.file.any_header_says(words.WORK_ORDER)
    is_open = m.outcome.says(words.KIND) and not is_said and not _is_asked_for(m)
    return is_open or all(map(words.is_planned, codes - failures))


# fmt: off
LAYOUT = [
    Evidence(6, ANY, "an option that was given fits only such rows", _is_asked_for),
    Evidence(-3, ANY, "an option that was given has no effect on such rows",
             lambda m: sum(m.layout not in OPTIONS[name].layouts for name, it in m.file.options.given.items() if it)),

    Evidence(12, INSPECTIONS, "a limit or grades were given", lambda m: m.file.options.limits or m.file.options.grades),
    Evidence(5, (LONG, BY_ASSET), "each asset's times are regular", _regularity),
    Evidence(3, INSPECTED, "the assets are visited on the same few days",
             lambda m: m.asset and m.time.is_date and m.outcome.is_answer and m.as_one.ties > 0.9),
    Evidence(3, INSPECTED, "some outcomes were given as clean", lambda m: m.file.options.clean_values),
    Evidence(2, INSPECTED, "a header speaks of inspections",
             lambda m: m.file.any_header_says(words.INSPECTION, words.FINDING)),
    Evidence(-1, INSPECTED, "the times are as uneven as failures are", lambda m: m.records.are_at_random),
    Evidence(-4, INSPECTED, "no asset is seen twice", _is_seen_once),
    Evidence(-6, INSPECTED, "no row is without a failure", lambda m: m.outcome.n_rows > 5 and not m.outcome.has_passes),

    Evidence(8, LISTED, "the time's header speaks of failures", lambda m: m.time.says(words.FAILURE)),
    Evidence(5, LISTED, "a column holds the times between the rows",
             lambda m: any(m.measure(Timelines.are_sums_of, column) for column in m.file.columns)),
    Evidence(4, LISTED, "the times keep to no schedule",
             lambda m: not m.file.has_schedule(m.time) and (m.as_one.n_steps >= 4 or 0.5)),
    Evidence(3, LISTED, "a header speaks of work orders", lambda m: m.file.any_header_says(words.WORK_ORDER)),
    Evidence(3, LISTED, "the headers name a start and an end",
             lambda m: m.closing and not m.but("time", m.closing).has_spans),
    Evidence(2.5, LISTED, "the times are as uneven as failures are",
             lambda m: (m.records if m.asset.repeats else m.as_one).are_at_random),
    Evidence(1, LISTED, "a later date follows in each row", lambda m: max(m.other_dates.values(), default=0) >= 0.9),
    Evidence(-3, LISTED, "inspections are the commoner kind of file"),
    Evidence(-3.5, LISTED, "a column follows each asset's condition", has_condition),
    Evidence(-4, LISTED, "a column says that some rows are no failures", _holds_passes),

    Evidence(8, LIVED, "the outcome says that some lives had not ended", lambda m: m.outcome.tells_of_censoring),
    Evidence(8, LIVED, "some lives have a lower bound and no upper one",
             lambda m: m.opening.is_number and np.isnan(m.time.values).any()),
    Evidence(8, LIVED, "the headers name an installation and a removal",
             lambda m: m.opening.says(words.INSTALLATION, words.FIRST) and m.time.says(words.REMOVAL)),
    Evidence(7, LIVED, "each row has two dates that lie far apart", _lasts_long),
    Evidence(5, LIVED, "a header names a lower bound or an age at entry",
             lambda m: m.opening.says(words.LOWER_BOUND, words.ENTRY)),
    Evidence(4, LIVED, "the header says that the times are lives", lambda m: m.time.says(words.LIFE)),
    Evidence(4.5, LIVED, "the rows have spans of age that overlap",
             lambda m: m.opening.is_number and not m.has_spans and (m.outcome.is_answer or not m.outcome)),
    Evidence(3.5, LIVED, "the ages are neither in order nor in rounds",
             lambda m: m.time.is_number and m.as_one.order < 0.6 and m.as_one.regularity < REGULAR),
    Evidence(2, LIVED, "the ages keep to no schedule", lambda m: m.time.is_number and m.as_one.are_uneven),
    Evidence(2, LIVED, "a column counts the units", lambda m: m.file.unit_counts not in (m.file.none, m.outcome)),
    Evidence(-3, LIVED, "the rows have dates of their own",
             lambda m: m.time.is_number and any(not date.says(words.REMOVAL) for date in m.file.dates)),
    Evidence(-4, LIVED, "inspections are the commoner kind of file"),
    Evidence(-8, LIVED, "no column says when each life began",
             lambda m: m.time.is_date and not (m.opening or m.file.options.installed)),
    Evidence(-6, LIVED, "a column parts the rows into the records of assets", _has_records),
    Evidence(22, (ONCE,), "each row counts the units inspected and failed",
             lambda m: m.file.unit_counts.says(words.INSPECTED) and m.outcome.is_quantity),
    Evidence(9, (ONCE,), "the failures are said to lie before the ages", lambda m: "left" in m.outcome.codes),
    Evidence(5.5, (ONCE,), "each age has failed and sound units",
             lambda m: m.file.unit_counts and m.outcome and m.time.n_values >= 3 and 0.3 <= m.as_one.ties <= 0.5),
    Evidence(-4, (ONCE,), "most life tables give the age at failure"),
    Evidence(-9, (ONCE,), "each life has two ends", lambda m: m.opening and headers_open(m.opening, m.time)),

    Evidence(25, (WIDE,), "the headers are times", lambda m: m.across and not m.file.options.outcome),
    Evidence(11, (BY_ASSET,), "the headers are numbered like assets", lambda m: m.file.series),
    Evidence(9, (BY_ASSET,), "three or more columns hold the same answers",
             lambda m: len(m.file.by_asset) >= 3 and all(column.is_answer for column in m.file.by_asset)),
    Evidence(-4, (BY_ASSET,), "such files are rare"),
    Evidence(-9, (BY_ASSET,), "a header names an outcome",
             lambda m: m.file.any_header_says(*words.OF_OUTCOMES, words.TALLY)),
    Evidence(-20, (BY_ASSET,), "the times repeat", lambda m: min(1, 5 * m.records.ties)),
    Evidence(-20, (WIDE, BY_ASSET), "too few columns are alike", lambda m: len(m.across) < 2),
]

ASSET = [
    Evidence(6.5, (*SEVERAL, WIDE), "the header names equipment", lambda m: m.asset.names_equipment),
    Evidence(3.5, (*SEVERAL, WIDE), "the header names an id", lambda m: m.asset.is_named > m.asset.names_equipment),
    Evidence(2, LIVED, "the header names equipment or an id", lambda m: m.asset.is_named),
    Evidence(1.5, SEVERAL, "the header has a word for equipment or a place",
             lambda m: m.asset.says(words.ASSET, words.PLACE, words.PART) and not m.asset.names_equipment),
    Evidence(-6, ANY, "the header names something else", _names_no_asset),

    Evidence(3, INSPECTED, "it parts the rows into records whose times are distinct and regular", _makes_rounds),
    Evidence(3, (WIDE,), "it tells the rows apart", lambda m: m.asset.n_values / m.asset.n_rows),
    Evidence(2.5, SEVERAL, "other columns are constant within it",
             lambda m: m.asset.repeats and any(map(m.describes, m.file.columns))),
    Evidence(2, SEVERAL, "it has many values, each in several rows",
             lambda m: m.split.variety * (1 if m.asset.says_whose_id else m.split.repetition)),
    Evidence(2, SEVERAL, "the rows are in its order", lambda m: m.split.is_in_blocks or 0.6 * m.split.is_in_turns),
    Evidence(2, ANY, "the two columns part the rows better than either alone", lambda m: JOIN in m.asset.name),
    Evidence(1.5, ANY, "its values look like tags", lambda m: m.asset.is_tag),
    Evidence(1.5, SEVERAL, "its numbers fill a range", lambda m: m.asset.fills_range and not m.split.is_lopsided),
    Evidence(-0.5, LIVED, "units need no names", lambda m: m.asset),
    Evidence(-1.5, LIVED, "its values repeat", lambda m: 0 < m.asset.n_values < max(3, m.asset.n_rows / 3)),
    Evidence(-1.5, SEVERAL, "one value has most of the rows", lambda m: m.split.is_lopsided),
    Evidence(-2, LISTED, "rows share their asset and their time", lambda m: m.records.ties),
    Evidence(-2.5, SEVERAL, "a log may well be of one asset", lambda m: m.asset),
    Evidence(-3, SEVERAL, "its values follow each other in time", lambda m: m.records.take_turns),
    Evidence(-3.5, SEVERAL, "it has only one value", lambda m: m.asset.n_values == 1),
    Evidence(-3.5, (WIDE,), "its values are mere numbers, or repeat", lambda m: m.asset.is_quantity or m.asset.repeats),
    Evidence(-4, ANY, "its values are answers or sentences",
             lambda m: not m.asset.is_named and (m.asset.is_answer or m.asset.tells_of_ends or m.asset.is_prose)),
    Evidence(-4, LISTED, "its values rise with the time, as the numbers of tickets do",
             lambda m: m.asset and not (m.asset.repeats or m.asset.names_equipment) and m.as_one.rise_with(m.asset)),
    Evidence(-12, SEVERAL, "one asset would have several installations",
             lambda m: not m.asset and m.file.given.get("installed", m.file.none).n_values > 1),
    Evidence(-7, INSPECTED, "the rows are steady rounds without it",
             lambda m: m.asset and not m.asset.names_equipment and m.as_one.n_steps > 4 and m.as_one.are_rounds
             and m.records.regularity < 0.9 and (m.records.take_turns or not m.split.is_in_blocks)),
    Evidence(-7, INSPECTED, "rows share their asset and their time", lambda m: np.sqrt(m.records.ties)),
]

TIME = [
    Evidence(3, ANY, "the header names a time or its unit",
             lambda m: not m.time.is_date and (m.time.unit or m.time.says(words.TIME, words.DATE, words.LIFE))),
    Evidence(2, LIVED, "the header names a removal", lambda m: m.time.says(words.REMOVAL)),
    Evidence(1.5, (*JUDGED, BY_ASSET), "the header names a round or an end",
             lambda m: m.time.is_number and m.time.says(words.ORDINAL, words.UPPER_BOUND, words.ENDS)),
    Evidence(1.5, TIMED, "the header names the inspection or the failure",
             lambda m: m.time.is_date and m.time.says(words.INSPECTION, words.PLAIN_FAILURE)),
    Evidence(-1.5, LIVED, "the header may name the age at the start", lambda m: m.time.says(words.AGE)),
    Evidence(-2, TIMED, "the header names what came afterwards",
             lambda m: m.time.says(words.AFTERWARDS, words.ENDS) and m.time.is_date and m.other_dates
             and not m.has_spans),
    Evidence(-5, ANY, "the header names something else", _names_no_time),
    Evidence(-6, TIMED, "the header names another date", lambda m: m.time.says(words.OTHER_DATE)),
    Evidence(-6, LIVED, "the header names a beginning",
             lambda m: m.time.says(words.INSTALLATION, words.ENTRY, words.LOWER_BOUND, words.BEGINS)),

    Evidence(5, INSPECTED, "it ends spans that follow each other",
             lambda m: m.has_spans and (m.time.is_number or headers_pair(m.opening, m.time))),
    Evidence(4, ANY, "it holds dates", lambda m: m.time.is_date or (m.time.is_unix_time and not m.time.is_named)),
    Evidence(3, LISTED, "another column gives its end", lambda m: m.closing),
    Evidence(2, TIMED, "it runs on down each asset's rows", lambda m: m.time.is_number and m.records.order > 0.9),
    Evidence(1, LIVED, "it has many different values", lambda m: m.time.n_values / m.time.n_rows),
    Evidence(-1, TIMED, "it goes up and down each asset's rows", lambda m: m.time.is_number and m.records.order < 0.5),
    Evidence(-2.5, TIMED, "an earlier date stands in its row",
             lambda m: not m.has_spans and any(m.file.measure(precedes, date, m.time) > 0.7 for date in m.other_dates)),
    Evidence(-12, LISTED, "it begins spans that follow each other", _begins_spans),
    Evidence(-3, INSPECTED, "no interval was given", lambda m: not m.time and not m.file.options.interval),
    Evidence(-5, ANY, "it has only one value", lambda m: m.time.n_values == 1 < m.time.n_rows),
    Evidence(-6, TIMED, "another column holds dates", _yields_to_dates),
    Evidence(-6, TIMED, "it is often blank",
             lambda m: (m.time.is_date or m.time.is_number) and np.isnan(m.time.values).mean() ** 0.5),
    Evidence(-6, INSPECTED, "its numbers go up and down, as the use in each interval would",
             lambda m: m.time.is_number and m.records.order < 0.5 and m.records.n_steps >= 8 and m.records.are_uneven
             and (m.split.is_in_blocks or m.split.is_in_turns or not m.asset)),
    Evidence(-7, TIMED, "it is the same in all rows of an asset", lambda m: m.records.stand_still),
    Evidence(-8, ANY, "its values are answers or tags",
             lambda m: m.time.is_answer or (m.time.is_tag and not m.time.says(words.CALENDAR))),
    Evidence(-12, LIVED, "it is often negative, or counts the units",
             lambda m: m.time.is_number and (m.time is m.file.unit_counts or (m.time.values < 0).mean() > 0.4)),
    Evidence(-12, (EVENTS, BY_ASSET, *LIVED), "such rows need a time", lambda m: not m.time),
]

OUTCOME = [
    Evidence(4, JUDGED, "the header speaks of failing or passing",
             lambda m: m.outcome.says(words.FAILURE) or (m.outcome.says(words.HEALTH) and m.outcome.n_values <= 3)),
    Evidence(3, JUDGED, "the header names a result, a condition or a meter",
             lambda m: m.outcome.says(words.RESULT, words.CONDITION, words.METER, words.CENSORING)
             and not m.outcome.says(words.FAILURE)),
    Evidence(3, LIVED, "the header names a cause",
             lambda m: m.outcome.says(words.KIND)
             and not (m.outcome.says(words.FAILURE, words.GROUP) or m.outcome.is_number)),
    Evidence(0.5, JUDGED, "the header is plain",
             lambda m: m.outcome.says(words.UNPLANNED, words.PLAIN_FAILURE, words.HEALTH)),
    Evidence(-1.5, JUDGED, "the header names planned work or an amount",
             lambda m: m.outcome.says(words.PLANNED, words.AMOUNT)
             and not m.outcome.says(words.UNPLANNED, words.METER)),
    Evidence(-3, ANY, "the header names something else",
             lambda m: m.outcome.is_named
             or m.outcome.says(words.ENTRY, words.REMARK, words.AS_LEFT, words.REPEAT)
             or (m.outcome.says(words.GROUP) and not (m.layout == EVENTS and m.outcome.says(words.WORK_ORDER)))),
    Evidence(-3, INSPECTED, "it holds a time or an amount of use",
             lambda m: (m.outcome.unit or m.outcome.is_year or m.outcome.says(words.TIME))
             and not m.outcome.says(*words.OF_OUTCOMES)),

    Evidence(13, LISTED, "one of its values closes each asset's record",
             lambda m: m.measure(Timelines.end_code, m.outcome)),
    Evidence(12, LISTED, "it holds the values that were given", lambda m: m.outcome in m.file.holders_of_values),
    Evidence(9, JUDGED, "it holds the values that were given", lambda m: m.outcome in m.file.holders_of_values),
    Evidence(8, INSPECTED, "it fits the limit or the grades that were given", _fits_scale),
    Evidence(5.5, LISTED, "it tells failures from routine work", _tells_failures_apart),
    Evidence(5.5, INSPECTED, "it holds two unknown words, of which one is rare", _is_foreign_verdict),
    Evidence(4, JUDGED, "its values are yes and no, or the like", lambda m: m.outcome.is_answer),
    Evidence(4, LIVED, "it says how lives end", lambda m: m.outcome.tells_of_ends and not m.outcome.is_answer),
    Evidence(3, LISTED, "it sorts the events into a few kinds", _sorts_events),
    Evidence(3, INSPECTED, "it moves gradually within each asset",
             lambda m: m.measure(Timelines.have_memory, m.outcome)),
    Evidence(2, JUDGED, "it says pass or fail in so many words",
             lambda m: m.outcome.has_verdicts and (m.outcome.says_failed or m.outcome.n_values == 1 or 0.25)),
    Evidence(2, INSPECTED, "it is often 0", lambda m: m.outcome.zeros > 0.2 and not m.outcome.is_answer),
    Evidence(-2, JUDGED, "most columns are no outcome", lambda m: m.outcome),
    Evidence(-3, INSPECTED, "it is text that never says that all was well",
             lambda m: m.outcome.filled == 1 and not (m.outcome.is_number or m.outcome.says(words.RESULT))
             and not any(map(words.is_outcome_word, m.outcome.codes))),
    Evidence(-5, LISTED, "in most lists every row is a failure", lambda m: m.outcome),
    Evidence(-5.5, INSPECTED, "an inspection needs an outcome", lambda m: not m.outcome),
    Evidence(-6, INSPECTED, "it begins each row's span", lambda m: m.outcome is m.opening and m.has_spans),
    Evidence(-8, INSPECTED, "it never changes within an asset",
             lambda m: "outcome" not in m.file.given and _is_label(m)),
    Evidence(-8, LIVED, "it holds ages or counts", _holds_ages),
    Evidence(-9, ANY, "it only numbers the rows, or names their files",
             lambda m: m.outcome.name == PART or (m.outcome.is_serial and not m.outcome.says(words.METER))),
]
# fmt: on

#: The evidence on each part of a mapping, in the order in which they are settled.
EVIDENCE = {"layout": LAYOUT, "asset": ASSET, "time": TIME, "outcome": OUTCOME}
