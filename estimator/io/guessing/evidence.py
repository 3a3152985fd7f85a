"""What speaks for a reading, and against it. To teach the reader something, add a line to one of these tables.

A reading's score is the sum of its evidence. A weight of 1 or 2 is a hint, 3 or 4 settles a choice if nothing
speaks against it, and more overrules other evidence. A test is given the reading, ``r``, and answers yes or no, or
with a strength.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimator.io.cells import words
from estimator.io.guessing.patterns import REGULAR, Records, headers_open, headers_pair, precedes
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
    test: Callable[[Candidate], object] = lambda r: True


def points(reading: Candidate, role: str) -> dict[str, float]:
    """The points for a reading's layout, or for its column in one role, by their reasons."""
    found = ((piece, piece.test(reading)) for piece in EVIDENCE[role] if reading.layout in piece.layouts)
    return {piece.reason: piece.weight * (it if isinstance(it, int | float) else 1) for piece, it in found if it}


def support(reading: Candidate, role: str) -> float:
    """The sum of those points."""
    return sum(points(reading, role).values())


ANY, INSPECTED, LISTED, LIVED = tuple(ROWS), (LONG,), (EVENTS,), LIFE_LAYOUTS
#: The layouts in which an asset has several rows, in which time runs on, and in which a row has a verdict.
SEVERAL, TIMED, JUDGED = (LONG, EVENTS), (LONG, EVENTS, BY_ASSET), (LONG, *LIVED)


def _is_asked_for(r: Candidate) -> bool:
    given = r.file.options.given
    is_own = any(OPTIONS[name].layouts in (LISTED, LIVED) and r.layout in OPTIONS[name].layouts for name in given)
    return is_own or (r.layout == EVENTS and given.get("outcome") == "")


def _regularity(r: Candidate) -> float:
    is_mere_count = r.records.are_counted and r.time.is_number and not (r.time.unit or r.time.is_year)
    return r.records.regularity * (1 - r.records.ties / 2) * (0.6 if is_mere_count else 1)


def _is_seen_once(r: Candidate) -> bool:
    assets = [column for column in r.file.columns if column.names_equipment] or [r.asset]
    return all(asset and not asset.repeats for asset in assets)


def _holds_passes(r: Candidate) -> bool:
    answers = (c for c in r.file.columns if c.is_answer and c.n_values > 1 and c is not r.asset and not r.describes(c))
    is_bare = r.time.is_number and not r.asset
    return any((is_bare or c.says(*words.OF_OUTCOMES)) and not r.measure(Records.end_code, c) for c in answers)


def _lasts_long(r: Candidate) -> bool:
    if not (r.opening.is_date and r.opening.n_values >= 0.3 * r.opening.n_rows and precedes(r.opening, r.time)):
        return False
    whole = np.nanmax(r.time.values) - np.nanmin(r.opening.values)
    return bool(np.nanmedian(r.time.values - r.opening.values) > 0.1 * whole) and not r.has_spans


def _has_records(r: Candidate) -> bool:
    others = [c for c in r.file.columns if c not in (r.time, r.outcome, r.opening) and (c.is_tag or c.is_named)]
    if any(column.names_equipment and 1 < column.n_values < column.n_rows / 3 for column in others) and not r.opening:
        return True
    each = (r.file.records(column, r.time) for column in others)
    return any(records.n_steps >= 8 and records.regularity > 0.9 and records.are_rounds for records in each)


def has_condition(r: Candidate) -> bool:
    """Whether a column is named as a condition, or moves as one does."""
    graded = (c for c in r.file.columns if c.is_number and not (c.is_year or c.is_month or c.unit or c.is_named))
    changing = (c for c in graded if c.n_values > 2 and c is not r.time and r.asset.repeats and not r.describes(c))
    for column in changing:  # Many values that only climb may as well be an odometer's.
        memory = r.measure(Records.have_memory, column)
        if column.says(words.CONDITION) or memory == "wanders" or (memory and column.n_values <= 12):
            return True
    return False


def _begins_spans(r: Candidate) -> bool:
    ends = (c for c in r.file.times if r.time.is_number and r.file.measure(precedes, r.time, c) >= 0.98)
    return any(r.but("time", end).measure(Records.are_spanned_from, r.time) for end in ends)


def _names_no_asset(r: Candidate) -> bool:
    is_other = r.asset.says(words.NOT_AN_ASSET, words.KIND, words.TALLY, words.MEASURE, *words.OF_OUTCOMES)
    is_other |= r.asset.says(words.GROUP, words.TIME, words.EVENT, words.ORDINAL) and not r.asset.says(words.PLACE)
    return not r.asset.names_equipment and (is_other or r.asset.name == PART)


def _groups_others(r: Candidate) -> float:
    finer = (c for c in r.file.columns if c.repeats and c.n_values > r.asset.n_values and not c.is_date)
    grouped = (c for c in finer if (c.is_tag or c.names_an_id or c.is_words) and r.file.describes(r.asset, c))
    return max((1 if column.is_tag or column.names_an_id else 0.4 for column in grouped), default=0)


def _makes_rounds(r: Candidate) -> bool:
    is_regular = r.records.regularity >= (0.9 if r.as_one.are_rounds else 0.5) and r.as_one.regularity < REGULAR
    return bool(r.asset) and r.records.n_steps >= 2 and r.records.are_rounds and (r.as_one.ties > 0.2 or is_regular)


def _names_no_time(r: Candidate) -> bool:
    is_tally = r.time.says(words.FAILURE, words.RESULT, words.COUNT) and not (r.time.says(words.TIME) or r.time.unit)
    is_other = r.time.is_named or r.time.says(words.MEASURE, words.FORECAST) or is_tally
    return not r.time.is_date and (is_other or (r.layout in TIMED and r.time.says(words.NOT_A_TIME)))


def _is_label(r: Candidate) -> bool:
    assets = [r.asset, *(column for column in r.file.columns if column.names_equipment)]
    return any(asset.n_rows >= 3 * asset.n_values and r.file.describes(r.outcome, asset) for asset in assets)


def _is_foreign_verdict(r: Candidate) -> bool:
    is_known = any(map(words.is_outcome_word, r.outcome.codes)) or r.outcome.says(words.KIND, words.NOT_AN_ASSET)
    return len(r.outcome.codes) == 2 and r.outcome.is_words and r.outcome.diversity < 0.45 and not is_known


def _fits_scale(r: Candidate) -> float:
    options, column = r.file.options, r.outcome
    if options.grades:
        return len(column.codes & set(map(words.key, options.grades))) / max(len(column.codes), 1)
    sides = [(column.values < limit).any() and (column.values > limit).any() for limit in options.limits]
    return (1 if any(sides) else 0.75) if sides and column.is_number and not column.is_answer else 0


def _holds_ages(r: Candidate) -> bool:
    is_amount = r.outcome.is_quantity and (r.outcome.n_values > 4 or bool(r.outcome.unit))
    is_taken = bool(r.outcome) and r.outcome in (r.file.unit_counts, r.opening)
    return is_taken or (is_amount and not r.file.unit_counts.says(words.INSPECTED))


def _sorts_events(r: Candidate) -> bool:
    is_few = 2 <= len(r.outcome.codes) + (r.outcome.filled < 1) <= r.outcome.n_rows / 3
    is_text = not (r.outcome.is_number or r.outcome.says(words.NOT_AN_ASSET)) and (r.asset.repeats or not r.asset)
    is_named = r.outcome.says(words.KIND) or (r.outcome.says(words.FAILURE) and not r.outcome.is_number)
    return is_few and (is_text or is_named) and not r.describes(r.outcome)


def _tells_failures_apart(r: Candidate) -> bool:
    codes, options = r.outcome.codes, r.file.options
    failures = {code for code in codes if code in words.UNPLANNED or code in words.FAILED}
    is_filter = words.key(r.outcome.name) in (words.key(name) for name, _ in options.where)
    is_mixed = r.outcome.has_routine_work or set() < failures < codes
    if is_filter or not is_mixed:
        return False
    # Where the rows are said to be failures, kinds of unknown meaning are only pointed out.
    is_said = options.layout or r.closing or r.time.says(words.FAILURE) or r.file.any_header_says(words.WORK_ORDER)
    is_open = r.outcome.says(words.KIND) and not is_said and not _is_asked_for(r)
    return is_open or all(map(words.is_planned, codes - failures))


# fmt: off
LAYOUT = [
    Evidence(6, ANY, "an option that was given fits only such rows", _is_asked_for),
    Evidence(-3, ANY, "an option that was given has no effect on such rows",
             lambda r: sum(r.layout not in OPTIONS[name].layouts for name, it in r.file.options.given.items() if it)),

    Evidence(12, INSPECTIONS, "a limit or grades were given", lambda r: r.file.options.limits or r.file.options.grades),
    Evidence(5, (LONG, BY_ASSET), "each asset's times are regular", _regularity),
    Evidence(3, INSPECTED, "the assets are visited on the same few days",
             lambda r: r.asset and r.time.is_date and r.outcome.is_answer and r.as_one.ties > 0.9),
    Evidence(3, INSPECTED, "some outcomes were given as clean", lambda r: r.file.options.clean_values),
    Evidence(2, INSPECTED, "a header speaks of inspections", lambda r: r.file.any_header_says(words.INSPECTION)),
    Evidence(-1, INSPECTED, "the times are as uneven as failures are", lambda r: r.records.are_at_random),
    Evidence(-4, INSPECTED, "no asset is seen twice", _is_seen_once),
    Evidence(-6, INSPECTED, "no row is without a failure", lambda r: r.outcome.n_rows > 5 and not r.outcome.has_passes),

    Evidence(8, LISTED, "the time's header speaks of failures", lambda r: r.time.says(words.FAILURE)),
    Evidence(5, LISTED, "a column holds the times between the rows",
             lambda r: any(r.measure(Records.are_sums_of, column) for column in r.file.columns)),
    Evidence(4, LISTED, "the times keep to no schedule",
             lambda r: not r.file.has_schedule(r.time) and (r.as_one.n_steps >= 4 or 0.5)),
    Evidence(3, LISTED, "a header speaks of work orders", lambda r: r.file.any_header_says(words.WORK_ORDER)),
    Evidence(3, LISTED, "the headers name a start and an end",
             lambda r: r.closing and not r.but("time", r.closing).has_spans),
    Evidence(2.5, LISTED, "the times are as uneven as failures are",
             lambda r: (r.records if r.asset.repeats else r.as_one).are_at_random),
    Evidence(1, LISTED, "a later date follows in each row", lambda r: max(r.other_dates.values(), default=0) >= 0.9),
    Evidence(-3, LISTED, "inspections are the commoner kind of file"),
    Evidence(-3.5, LISTED, "a column follows each asset's condition", has_condition),
    Evidence(-4, LISTED, "a column says that some rows are no failures", _holds_passes),

    Evidence(8, LIVED, "the outcome says that some lives had not ended", lambda r: r.outcome.tells_of_censoring),
    Evidence(8, LIVED, "some lives have a lower bound and no upper one",
             lambda r: r.opening.is_number and np.isnan(r.time.values).any()),
    Evidence(8, LIVED, "the headers name an installation and a removal",
             lambda r: r.opening.says(words.INSTALLATION, words.FIRST) and r.time.says(words.REMOVAL)),
    Evidence(7, LIVED, "each row has two dates that lie far apart", _lasts_long),
    Evidence(5, LIVED, "a header names a lower bound or an age at entry",
             lambda r: r.opening.says(words.LOWER_BOUND, words.ENTRY)),
    Evidence(4, LIVED, "the header says that the times are lives", lambda r: r.time.says(words.LIFE)),
    Evidence(4.5, LIVED, "the rows have spans of age that overlap",
             lambda r: r.opening.is_number and not r.has_spans and (r.outcome.is_answer or not r.outcome)),
    Evidence(3.5, LIVED, "the ages are neither in order nor in rounds",
             lambda r: r.time.is_number and r.as_one.order < 0.6 and r.as_one.regularity < REGULAR),
    Evidence(2, LIVED, "the ages keep to no schedule", lambda r: r.time.is_number and r.as_one.are_uneven),
    Evidence(2, LIVED, "a column counts the units", lambda r: r.file.unit_counts not in (r.file.none, r.outcome)),
    Evidence(1.5, LIVED, "the outcome is named as in survival data", lambda r: r.outcome.says(words.SURVIVAL)),
    Evidence(-3, LIVED, "the rows have dates of their own",
             lambda r: r.time.is_number and any(not date.says(words.REMOVAL) for date in r.file.dates)),
    Evidence(-4, LIVED, "inspections are the commoner kind of file"),
    Evidence(-8, LIVED, "no column says when each life began",
             lambda r: r.time.is_date and not (r.opening or r.file.options.installed)),
    Evidence(-6, LIVED, "a column parts the rows into the records of assets", _has_records),
    Evidence(-9, LIVED, "many rows share one unit and its installation",
             lambda r: r.opening.is_date and any(r.file.describes(r.opening, c) for c in r.file.columns if c.is_named)),
    Evidence(22, (ONCE,), "each row counts the units inspected and failed",
             lambda r: r.file.unit_counts.says(words.INSPECTED) and r.outcome.is_quantity),
    Evidence(9, (ONCE,), "the failures are said to lie before the ages", lambda r: "left" in r.outcome.codes),
    Evidence(5.5, (ONCE,), "each age has failed and sound units",
             lambda r: r.file.unit_counts and r.outcome and r.time.n_values >= 3 and 0.3 <= r.as_one.ties <= 0.5),
    Evidence(-4, (ONCE,), "most life tables give the age at failure"),
    Evidence(-9, (ONCE,), "each life has two ends", lambda r: r.opening and headers_open(r.opening, r.time)),

    Evidence(25, (WIDE,), "the headers are times", lambda r: r.across and not r.file.options.outcome),
    Evidence(11, (BY_ASSET,), "the headers are numbered like assets", lambda r: r.file.series),
    Evidence(9, (BY_ASSET,), "three or more columns hold the same answers",
             lambda r: len(r.file.by_asset) >= 3 and all(column.is_answer for column in r.file.by_asset)),
    Evidence(-4, (BY_ASSET,), "such files are rare"),
    Evidence(-9, (BY_ASSET,), "a header names an outcome",
             lambda r: r.file.any_header_says(*words.OF_OUTCOMES, words.TALLY)),
    Evidence(-20, (BY_ASSET,), "the times repeat", lambda r: min(1, 5 * r.records.ties)),
    Evidence(-20, (WIDE, BY_ASSET), "too few columns are alike", lambda r: len(r.across) < 2),
]

ASSET = [
    Evidence(8, ANY, "its values are the ids of the register", lambda r: r.asset in r.file.in_register),
    Evidence(6.5, (*SEVERAL, WIDE), "the header names equipment", lambda r: r.asset.names_equipment),
    Evidence(3.5, (*SEVERAL, WIDE), "the header names an id", lambda r: r.asset.is_named > r.asset.names_equipment),
    Evidence(2, LIVED, "the header names equipment or an id", lambda r: r.asset.is_named),
    Evidence(1.5, SEVERAL, "the header has a word for equipment or a place",
             lambda r: r.asset.says(words.ASSET, words.PLACE, words.PART) and not r.asset.names_equipment),
    Evidence(-6, ANY, "the header names something else", _names_no_asset),

    Evidence(3, INSPECTED, "it parts the rows into records whose times are distinct and regular", _makes_rounds),
    Evidence(3, (WIDE,), "it tells the rows apart", lambda r: r.asset.n_values / r.asset.n_rows),
    Evidence(2.5, SEVERAL, "other columns are constant within it",
             lambda r: r.asset.repeats and any(map(r.describes, r.file.columns))),
    Evidence(2, SEVERAL, "it has many values, each in several rows",
             lambda r: r.split.variety * (1 if r.asset.says_whose_id else r.split.repetition)),
    Evidence(2, SEVERAL, "the rows are in its order", lambda r: r.split.is_in_blocks or 0.6 * r.split.is_in_turns),
    Evidence(2, ANY, "each place has its own set of these names", lambda r: JOIN in r.asset.name),
    Evidence(1.5, ANY, "its values look like tags", lambda r: r.asset.is_tag),
    Evidence(1.5, SEVERAL, "its numbers fill a range", lambda r: r.asset.fills_range and not r.split.is_lopsided),
    Evidence(1, (EVENTS, *LIVED), "no number stands twice in it",
             lambda r: r.asset.is_serial and not r.asset.counts_rows),
    Evidence(-0.5, LIVED, "units need no names", lambda r: r.asset),
    Evidence(-1, LISTED, "another header names an id",
             lambda r: r.asset.is_words and not r.asset.is_named and any(c.says_whose_id for c in r.file.columns)),
    Evidence(-1, LISTED, "its values are words, as kinds are", lambda r: r.asset.is_words and r.asset.n_values > 1),
    Evidence(-1.5, LIVED, "its values repeat", lambda r: 0 < r.asset.n_values < max(3, r.asset.n_rows / 3)),
    Evidence(-1.5, SEVERAL, "one value has most of the rows", lambda r: r.split.is_lopsided),
    Evidence(-2, LISTED, "rows share their asset and their time", lambda r: r.records.ties),
    Evidence(-2.5, SEVERAL, "a log may well be of one asset", lambda r: r.asset),
    Evidence(-2.5, SEVERAL, "it only groups the values of another column", _groups_others),
    Evidence(-3, SEVERAL, "its values follow each other in time", lambda r: r.records.take_turns),
    Evidence(-3.5, SEVERAL, "it has only one value", lambda r: r.asset.n_values == 1),
    Evidence(-3.5, (WIDE,), "its values are mere numbers, or repeat", lambda r: r.asset.is_quantity or r.asset.repeats),
    Evidence(-4, ANY, "its values are answers or sentences",
             lambda r: not r.asset.is_named and (r.asset.is_answer or r.asset.tells_of_ends or r.asset.is_prose)),
    Evidence(-4, LISTED, "its values rise with the time, as the numbers of tickets do",
             lambda r: r.asset and not (r.asset.repeats or r.asset.names_equipment) and r.as_one.rise_with(r.asset)),
    Evidence(-12, SEVERAL, "one asset would have several installations",
             lambda r: not r.asset and r.file.given.get("installed", r.file.none).n_values > 1),
    Evidence(-7, INSPECTED, "the rows are steady rounds without it",
             lambda r: r.asset and not r.asset.names_equipment and r.as_one.n_steps > 4 and r.as_one.are_rounds
             and r.records.regularity < 0.9),
    Evidence(-7, INSPECTED, "rows share their asset and their time", lambda r: np.sqrt(r.records.ties)),
]

TIME = [
    Evidence(3, ANY, "the header names a time or its unit",
             lambda r: not r.time.is_date and (r.time.unit or r.time.says(words.TIME, words.DATE, words.LIFE))),
    Evidence(2, LIVED, "the header names a removal", lambda r: r.time.says(words.REMOVAL)),
    Evidence(1.5, (*JUDGED, BY_ASSET), "the header names a round or an end",
             lambda r: r.time.is_number and r.time.says(words.ORDINAL, words.UPPER_BOUND, words.ENDS)),
    Evidence(1.5, TIMED, "the header names the inspection or the failure",
             lambda r: r.time.is_date and r.time.says(words.INSPECTION, words.PLAIN_FAILURE)),
    Evidence(-1.5, LIVED, "the header may name the age at the start", lambda r: r.time.says(words.AGE)),
    Evidence(-2, TIMED, "the header names what came afterwards",
             lambda r: r.time.says(words.AFTERWARDS, words.ENDS) and r.time.is_date and r.other_dates
             and not r.has_spans),
    Evidence(-5, ANY, "the header names something else", _names_no_time),
    Evidence(-6, TIMED, "the header names another date", lambda r: r.time.says(words.OTHER_DATE)),
    Evidence(-6, LIVED, "the header names a beginning",
             lambda r: r.time.says(words.INSTALLATION, words.ENTRY, words.LOWER_BOUND, words.BEGINS)),

    Evidence(5, INSPECTED, "it ends spans that follow each other",
             lambda r: r.has_spans and (r.time.is_number or headers_pair(r.opening, r.time))),
    Evidence(4, ANY, "it holds dates", lambda r: r.time.is_date or (r.time.is_unix_time and not r.time.is_named)),
    Evidence(3, LISTED, "another column gives its end", lambda r: r.closing),
    Evidence(2, TIMED, "it runs on down each asset's rows", lambda r: r.time.is_number and r.records.order > 0.9),
    Evidence(1, LIVED, "it has many different values", lambda r: r.time.n_values / r.time.n_rows),
    Evidence(-1, TIMED, "it goes up and down each asset's rows", lambda r: r.time.is_number and r.records.order < 0.5),
    Evidence(-2.5, TIMED, "an earlier date stands in its row",
             lambda r: not r.has_spans and any(r.file.measure(precedes, date, r.time) > 0.7 for date in r.other_dates)),
    Evidence(-12, LISTED, "it begins spans that follow each other", _begins_spans),
    Evidence(-3, INSPECTED, "no interval was given", lambda r: not r.time and not r.file.options.interval),
    Evidence(-5, ANY, "it has only one value", lambda r: r.time.n_values == 1 < r.time.n_rows),
    Evidence(-5, ANY, "it only numbers the rows",
             lambda r: r.time.counts_rows
             and not (r.time.unit or r.time.is_year or r.time.says(words.TIME, words.ORDINAL))),
    Evidence(-6, TIMED, "another column holds dates",
             lambda r: r.other_dates and not (r.time.is_date or r.time.is_unix_time)),
    Evidence(-6, TIMED, "it is often blank",
             lambda r: (r.time.is_date or r.time.is_number) and np.isnan(r.time.values).mean() ** 0.5),
    Evidence(-6, INSPECTED, "its numbers go up and down, as the use in each interval would",
             lambda r: r.time.is_number and r.records.order < 0.5 and r.records.n_steps >= 8 and r.records.are_uneven
             and (r.split.is_in_blocks or r.split.is_in_turns or not r.asset)),
    Evidence(-7, TIMED, "it is the same in all rows of an asset", lambda r: r.records.stand_still),
    Evidence(-8, ANY, "its values are answers, tags or times of day",
             lambda r: r.time.is_answer or r.time.is_clock or (r.time.is_tag and not r.time.says(words.CALENDAR))),
    Evidence(-12, LIVED, "it is often negative, or counts the units",
             lambda r: r.time.is_number and (r.time is r.file.unit_counts or (r.time.values < 0).mean() > 0.4)),
    Evidence(-12, (EVENTS, BY_ASSET, *LIVED), "such rows need a time", lambda r: not r.time),
]

OUTCOME = [
    Evidence(4, JUDGED, "the header speaks of failing or passing",
             lambda r: r.outcome.says(words.FAILURE) or (r.outcome.says(words.HEALTH) and r.outcome.n_values <= 3)),
    Evidence(3, JUDGED, "the header names a result, a condition or a meter",
             lambda r: r.outcome.says(words.RESULT, words.CONDITION, words.METER, words.CENSORING)
             and not r.outcome.says(words.FAILURE)),
    Evidence(3, LIVED, "the header names a cause",
             lambda r: r.outcome.says(words.KIND)
             and not (r.outcome.says(words.FAILURE, words.GROUP) or r.outcome.is_number)),
    Evidence(1, INSPECTED, "the header names a count", lambda r: r.outcome.is_whole and r.outcome.says(words.TALLY)),
    Evidence(0.5, JUDGED, "the header is plain",
             lambda r: r.outcome.says(words.UNPLANNED, words.PLAIN_FAILURE, words.HEALTH)),
    Evidence(0.5, LISTED, "the header names a kind or a cause", lambda r: r.outcome.says(words.KIND)),
    Evidence(-1.5, JUDGED, "the header names planned work or an amount",
             lambda r: r.outcome.says(words.PLANNED, words.AMOUNT)
             and not r.outcome.says(words.UNPLANNED, words.METER)),
    Evidence(-3, ANY, "the header names something else",
             lambda r: r.outcome.is_named or r.outcome.says(words.GROUP, words.ENTRY, words.REMARK, words.AS_LEFT)),
    Evidence(-3, INSPECTED, "it holds a time or an amount of use",
             lambda r: (r.outcome.unit or r.outcome.is_year or r.outcome.says(words.TIME))
             and not r.outcome.says(*words.OF_OUTCOMES)),

    Evidence(13, LISTED, "one of its values closes each asset's record",
             lambda r: r.measure(Records.end_code, r.outcome)),
    Evidence(12, LISTED, "it holds the values that were given", lambda r: r.outcome in r.file.holders_of_values),
    Evidence(9, JUDGED, "it holds the values that were given", lambda r: r.outcome in r.file.holders_of_values),
    Evidence(8, INSPECTED, "it fits the limit or the grades that were given", _fits_scale),
    Evidence(5.5, LISTED, "it tells failures from routine work", _tells_failures_apart),
    Evidence(5.5, INSPECTED, "it holds two unknown words, of which one is rare", _is_foreign_verdict),
    Evidence(4, JUDGED, "its values are yes and no, or the like", lambda r: r.outcome.is_answer),
    Evidence(4, LIVED, "it says how lives end", lambda r: r.outcome.tells_of_ends and not r.outcome.is_answer),
    Evidence(3, LISTED, "it sorts the events into a few kinds", _sorts_events),
    Evidence(3, INSPECTED, "it moves gradually within each asset", lambda r: r.measure(Records.have_memory, r.outcome)),
    Evidence(2, JUDGED, "it says pass or fail in so many words",
             lambda r: r.outcome.has_verdicts and (r.outcome.says_failed or r.outcome.n_values == 1 or 0.25)),
    Evidence(2, INSPECTED, "it is often 0", lambda r: r.outcome.zeros > 0.2 and not r.outcome.is_answer),
    Evidence(-1, LIVED, "it has more than two values", lambda r: r.outcome.n_values > 2),
    Evidence(-1.5, JUDGED, "it never changes", lambda r: r.outcome.n_values == 1 and r.outcome.filled == 1),
    Evidence(-1.5, INSPECTED, "its numbers are never 0",
             lambda r: r.outcome.is_quantity and r.outcome.filled == 1 and not r.outcome.zeros
             and not (r.outcome.says(*words.OF_OUTCOMES) or r.measure(Records.have_memory, r.outcome))),
    Evidence(-2, JUDGED, "most columns are no outcome", lambda r: r.outcome),
    Evidence(-3, INSPECTED, "it is text that never says that all was well",
             lambda r: r.outcome.filled == 1 and not (r.outcome.is_number or r.outcome.says(words.RESULT))
             and not any(map(words.is_outcome_word, r.outcome.codes))),
    Evidence(-5, LISTED, "in most lists every row is a failure", lambda r: r.outcome),
    Evidence(-5.5, INSPECTED, "an inspection needs an outcome", lambda r: not r.outcome),
    Evidence(-6, INSPECTED, "it begins each row's span", lambda r: r.outcome is r.opening and r.has_spans),
    Evidence(-8, INSPECTED, "it never changes within an asset",
             lambda r: "outcome" not in r.file.given and _is_label(r)),
    Evidence(-8, LIVED, "it holds ages or counts", _holds_ages),
    Evidence(-9, ANY, "it only numbers the rows, or names their files",
             lambda r: r.outcome.name == PART or (r.outcome.is_serial and not r.outcome.says(words.METER))),
]
# fmt: on

#: The evidence on each part of a reading, in the order in which they are settled.
EVIDENCE = {"layout": LAYOUT, "asset": ASSET, "time": TIME, "outcome": OUTCOME}
