"""Take the column mapping with the most evidence, and tell of the rivals that may be right."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from estimator.io.cells import words
from estimator.io.files.loading import Loaded
from estimator.io.findings import Job, either, listed
from estimator.io.guessing.evidence import EVIDENCE, has_condition, points, support
from estimator.io.guessing.further import roles_of, with_side_columns
from estimator.io.guessing.kinds import with_kind
from estimator.io.guessing.profiles import Profile
from estimator.io.guessing.survey import Candidate, Survey
from estimator.io.options import EVENTS, LIFE_LAYOUTS, LIVES, LONG, ROWS, WIDE
from estimator.io.roles import Roles
from estimator.io.table import JOIN, PART, Table

#: A choice that leads a rival by less than this is not sure. A layout that leads by less than a toss-up is refused.
CLEAR, TOSS_UP = 3.0, 0.75
#: For each role, so many of the columns that look best by themselves are tried with all the others.
_SHORTLIST = 5
#: A column with less evidence than this for a role is not even offered for it.
_HOPELESS = -5.25
#: For each role: what it means to have no column, what a rival could do, and the question.
_WORDING = {
    "asset": ("All rows were taken as one asset's", "name the assets", "Which column tells one asset from another?"),
    "time": ("No time was found", "hold it", "Which column gives the time of each row, or the age?"),
    "outcome": ("No outcome was found", "hold it", "Which column holds the failures?"),
    "kind": ("Every row was counted as a failure", "tell failures from other rows", "Does a column say what each is?"),
}


@dataclass(frozen=True)
class Guess:
    """How a table would be read, and how far to trust that."""

    #: The ``layout``, and the columns of the ``asset``, the ``time`` and the ``outcome``. "" is no column.
    options: dict[str, str]
    #: For each of those four, the other candidates, best first, and what speaks for the choice.
    rivals: dict[str, list[str]]
    reasons: dict[str, list[str]]
    #: Whether each choice leads its rivals clearly, no unused column could be the asset, and the log keeps the rows.
    sure: bool
    #: The whole mapping, as the builders take it.
    roles: Roles = field(repr=False)
    profiles: dict[str, Profile] = field(repr=False, compare=False)


def guess(loaded: Loaded, job: Job, *, lists_rivals: bool = True) -> Guess:
    """The best mapping of files that are open already. What is open goes into the job."""
    if not isinstance(table := loaded.content, Table):
        options, reasons = dict.fromkeys(EVIDENCE, ""), {role: ["it is a cleaned log"] for role in EVIDENCE}
        return Guess(options | {"layout": LONG}, {role: [] for role in EVIDENCE}, reasons, True, Roles(LONG), {})
    file, n_notes = Survey(table, job), len(job.notes)
    mappings = (each for layout in ROWS if job.options.layout in (None, layout) for each in _candidates(file, layout))
    scores = {mapping: sum(support(mapping, role) for role in ("layout", *mapping.roles)) for mapping in mappings}
    alike = sorted(scores, key=lambda mapping: -scores[mapping])
    best = alike[0]
    rivals: dict[str, list[str]] = {}
    job.suggested |= {role: best.name_of(role) for role in ("layout", *best.roles)}
    for role in EVIDENCE:
        # A role's rivals are the best mappings that differ in it, and agree in the roles before it.
        others = {mapping.name_of(role): mapping for mapping in reversed(alike)}
        ranked = [mapping for mapping in alike[1:] if others[mapping.name_of(role)] is mapping]
        ask_about(role, best, {rival: scores[best] - scores[rival] for rival in ranked}, job)
        rivals[role] = _still_possible(best, role, ranked) if lists_rivals else []
        alike = [mapping for mapping in alike if mapping.name_of(role) == best.name_of(role)]
    if "asset" not in file.given and best.layout in (LONG, EVENTS):
        rivals["asset"] = list(dict.fromkeys(_judge_asset(best, job) + rivals["asset"]))
    roles = with_side_columns(roles_of(best, job), table, loaded, job)
    sure = not any(note.is_question for note in job.notes[n_notes:])
    options, reasons = {role: best.name_of(role) for role in EVIDENCE}, {r: reasons_for(best, r) for r in EVIDENCE}
    return Guess(options, rivals, reasons, sure, with_kind(roles, table, job), {c.name: c for c in file.columns})


def _candidates(file: Survey, layout: str) -> Iterator[Candidate]:
    """The mappings of one layout that are worth weighing."""
    so_far, shortlists = Candidate(file, layout, file.none, file.none, file.none), {}
    # The time shows best within the assets, and the assets show best by their times.
    for role in ("asset", "time", "asset", "outcome"):
        if role in file.given and role in so_far.roles:
            columns = [file.given[role]]
        else:
            columns = [getattr(mapping, role) for mapping in _alternatives(so_far, role)] or [file.none]
        shortlists[role] = [column for rank, column in enumerate(columns) if rank < _SHORTLIST or not column]
        so_far = so_far.but(role, columns[0])
    assets = shortlists["asset"]
    for column in assets[:2] if "asset" not in file.given and layout in (LONG, EVENTS, WIDE) else ():
        proven = (pair for pair, is_proven in file.pairs(column, so_far.time).items() if is_proven)
        assets += [file.joined(*pair, header=column.header) for pair in proven]
    for time, asset, outcome in product(shortlists["time"], assets, shortlists["outcome"]):
        guessed = [column for column in (time, asset, outcome) if column and column not in file.given.values()]
        parts = [part for column in guessed for part in column.name.split(JOIN)]
        mapping = Candidate(file, layout, asset, time, outcome)
        if len(set(parts)) == len(parts) and (file.options.layout or not _are_stints(mapping)):
            yield mapping


def _are_stints(mapping: Candidate) -> bool:
    """Whether supposed lives are an hour meter's readings: each begins where that asset's last one ended."""
    if mapping.layout not in LIFE_LAYOUTS or not mapping.opening.is_number:
        return False
    each = (mapping.but("asset", c) for c in mapping.file.columns if c.repeats and (c.is_tag or c.is_named))
    return any(other.has_spans and other.records.n_steps >= 4 * other.asset.n_values for other in each)


def _judge_asset(best: Candidate, job: Job) -> list[str]:
    """Refuse mere numbers that nothing shows to be assets, and offer the pairs of columns that may be better."""
    asset, split, name = best.asset, best.split, either([best.asset.name])
    if JOIN in asset.name:
        both = listed(sorted(asset.name.lower().split(JOIN)))
        job.note(f"The asset was taken from {both} together, since neither alone tells the assets apart.", "asset")
        return []
    has_rounds = best.records.are_rounds and best.records.n_steps >= 2 if best.layout == LONG else asset.fills_range
    is_shown = has_rounds or split.is_in_blocks or split.is_in_turns or any(map(best.describes, best.file.columns))
    if asset.is_quantity and asset.repeats and not (asset.is_named or is_shown or job.options.register):
        job.suggested.pop("asset", None)
        job.refuse(f"Nothing shows that the numbers in {name} name assets. Choose the column that does.", "asset")
    pairs = [JOIN.join(c.name for c in pair) for pair in best.file.pairs(asset, best.time) if best.outcome not in pair]
    if pairs and best.time:
        job.ask(f"One name in {name} may stand for several assets, which {either(pairs)} tells apart.", asset=pairs[0])
    return pairs


def _alternatives(mapping: Candidate, role: str) -> list[Candidate]:
    """The mapping with each column that could have a role, the likeliest first."""
    columns = mapping.file.could_be(role, mapping.layout) if role in mapping.roles else []
    return sorted((mapping.but(role, column) for column in columns), key=lambda other: -support(other, role))


def _still_possible(best: Candidate, role: str, ranked: list[Candidate]) -> list[str]:
    """The rivals that were weighed in full, and then the other columns that could play the part."""
    able = [each for each in ranked + _alternatives(best, role) if role == "layout" or support(each, role) > _HOPELESS]
    return [name for name in dict.fromkeys(each.name_of(role) for each in able) if name != best.name_of(role)]


def reasons_for(mapping: Candidate, role: str) -> list[str]:
    """What speaks for a choice, the weightiest first."""
    if getattr(mapping.file.options, role) is not None:
        return ["it was given"]
    if role not in ("layout", *mapping.roles):
        return ["this layout has no such column"]
    ranked = sorted(points(mapping, role).items(), key=lambda item: -item[1])
    return [reason for reason, weight in ranked if weight >= 1] or ["nothing else fits better"]


def ask_about(role: str, best: Candidate, leads: dict[Candidate, float], job: Job) -> None:
    """Put a choice to the user, if any of the rivals that it leads by so much may be right."""
    rivals = [rival for rival, lead in leads.items() if _may_be_right(role, rival, best, lead)]
    if not rivals:
        return
    name, sentence = best.name_of(role), _of_rivals(role, best, rivals)
    if role == "layout" and (leads[rivals[0]] < TOSS_UP or _may_hide_passes(best) or _may_be_gaps(best)):
        job.refuse(sentence, layout=name)
    elif name and _is_no_guess(role, best, leads[rivals[0]]):
        job.refuse(sentence, role)
        if role != "outcome":  # A wrong outcome shows in the preview, whereas a wrong asset or age looks plausible.
            del job.suggested[role]
    else:
        job.ask(sentence, role)


def _is_no_guess(role: str, best: Candidate, lead: float) -> bool:
    """Whether a column that has a rival has too little for it to go on with."""
    if best.layout in LIFE_LAYOUTS:  # Any number could be an age, so among several only a header can tell.
        is_named = best.time.unit or best.time.says(*words.OF_TIMES, words.FAILURE) or best.opening
        return role == "time" and best.time.is_number and not is_named
    if best.layout != LONG:
        return False
    if role == "outcome":
        return support(best, role) < 1.5 or (lead < TOSS_UP and not best.outcome.says(*words.OF_OUTCOMES))
    return role == "asset" and support(best, role) < 0


def _may_be_right(role: str, rival: Candidate, best: Candidate, lead: float) -> bool:
    if role == "layout":
        is_of_use = rival.layout != LONG or bool(rival.outcome)
        return (lead < CLEAR and is_of_use) or rival.layout in _never_ruled_out(best)
    if role == "asset":
        return _could_be_the_asset(rival, best, lead)
    if getattr(rival, role):
        return lead < CLEAR
    # To leave a fitting column unused is seldom right, and inspections have no use without an outcome.
    return lead < CLEAR / 2 and (role, best.layout) != ("outcome", LONG)


def _could_be_the_asset(rival: Candidate, best: Candidate, lead: float) -> bool:
    ours, theirs = best.asset, rival.asset
    if best.layout in LIFE_LAYOUTS or (best.layout == WIDE and not ours.repeats):
        return False  # Each row is an asset, whatever its name.
    if theirs.n_values <= 1:
        return ours.n_values > 1 and (ours.name == PART or (lead < CLEAR / 2 and not ours.names_equipment))
    if best.describes(theirs):  # It groups the assets, or gives them other names.
        return lead < CLEAR and theirs.n_values != ours.n_values and JOIN not in ours.name
    if ours.names_equipment and ours.repeats and not theirs.repeats:
        return False  # It numbers the rows.
    is_survey = best.layout == LONG and theirs.is_tag and not best.records.are_rounds
    if lead < CLEAR or (ours.n_values <= 1 and (theirs.says_whose_id or is_survey)):
        return True
    is_proven = ours and best.layout == LONG and best.records.are_rounds and support(best, "asset") >= 0
    # Nothing in a list of events proves its asset, so without a header for it, any fitting column is a rival.
    unnamed = (-2.5 if ours else -1) if best.layout == EVENTS else 0
    enough = 1.5 if ours.is_named and ours.n_values > 1 else unnamed
    return not is_proven and support(rival, "asset") > enough


def _never_ruled_out(best: Candidate) -> tuple[str, ...]:
    """The layouts that remain possible however far they trail, since the best has too little to show for itself."""
    evidence, if_ages = support(best, "layout"), (LIVES,) if best.time.is_number else ()
    if best.layout in LIFE_LAYOUTS:
        return (LONG,) if evidence < 2 else ()
    if best.layout == EVENTS:
        is_bare = if_ages and evidence < 4 and support(best, "outcome") < 5
        return (LONG, *if_ages) if is_bare or _may_hide_passes(best) else ()
    if best.records.are_at_random and evidence < 1 and not has_condition(best):
        return (EVENTS, *if_ages)
    is_named = best.time.unit or best.time.says(words.TIME, words.ORDINAL, words.ENDS) or best.asset.is_named
    return if_ages if evidence < 4 and not is_named else ()


def _may_hide_passes(best: Candidate) -> bool:
    """Whether only their times make the rows failures, while a column of results may hold passes in unknown words."""
    is_unproven = best.layout == EVENTS and not best.outcome and support(best, "layout") < 4
    return is_unproven and best.file.any_header_says(words.RESULT)


def _may_be_gaps(best: Candidate) -> bool:
    """Whether supposed times of failures go up and down each asset's rows, as the times between failures would."""
    is_unsorted = best.time.is_number and best.records.n_steps >= 8 and best.records.order < 0.5
    return best.layout == EVENTS and is_unsorted and bool(best.split.is_in_blocks)


def _of_rivals(role: str, best: Candidate, rivals: list[Candidate]) -> str:
    """What was taken, what else it could be, and the question between them."""
    name, others = best.name_of(role), either(rival.name_of(role) for rival in rivals)
    if role == "layout":
        rows = ", or ".join(sorted(ROWS[rival.layout].lower() for rival in rivals))
        return (
            f"Each row was read as {ROWS[name].lower()} ({', and '.join(reasons_for(best, role)[:2])}), but it could "
            f"also be {rows}. Read wrongly, the rows can give an MTBF that is far out. What is one row?"
        )
    without, could, question = _WORDING["kind" if role == "outcome" and best.layout != LONG else role]
    taken = f"The {role} was taken from {either([name])}" if name else without
    return f"{taken}, but {f'{others} could {could}' if others else 'the file may have no such column'}. {question}"
