"""Which rivals of the best reading are put to the user, and in what words."""

from collections.abc import Iterable

from estimator.io.cells import words
from estimator.io.findings import Job, listed
from estimator.io.guessing.evidence import has_condition, points, support
from estimator.io.guessing.survey import Candidate
from estimator.io.options import EVENTS, LIFE_LAYOUTS, LIVES, LONG, ROWS, WIDE
from estimator.io.table import PART

#: A choice that leads a rival by less than this is in doubt. A layout that leads by less than a toss-up is refused.
CLEAR, TOSS_UP = 3.0, 0.75


def reasons_for(reading: Candidate, role: str) -> list[str]:
    """What speaks for a choice, the weightiest first."""
    if getattr(reading.file.options, role) is not None:
        return ["it was given"]
    if role not in ("layout", *reading.roles):
        return ["this layout has no such column"]
    ranked = sorted(points(reading, role).items(), key=lambda item: -item[1])
    return [reason for reason, weight in ranked if weight >= 1] or ["nothing else fits better"]


def ask_about(role: str, best: Candidate, leads: dict[Candidate, float], job: Job) -> None:
    """Put a choice to the user, if any of the rivals that it leads by so much may be right."""
    rivals = [rival for rival, lead in leads.items() if _may_be_right(role, rival, best, lead)]
    if not rivals:
        return
    name, candidates = best.name_of(role), [reading.name_of(role) for reading in (best, *rivals)]
    if role == "layout" and (leads[rivals[0]] < TOSS_UP or _may_hide_passes(best)):
        job.refuse(_doubt(role, best, rivals), candidates=candidates, layout=name)
    elif best.layout == LONG and name and _is_no_guess(role, best, leads[rivals[0]]):
        job.refuse(_doubt(role, best, rivals), role, candidates=candidates)
    else:
        job.ask(_doubt(role, best, rivals), role, candidates=candidates)


def _is_no_guess(role: str, best: Candidate, lead: float) -> bool:
    """Whether a column of inspections that is in doubt has too little for it to go on with."""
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
        return lead < CLEAR and theirs.n_values != ours.n_values
    if ours.names_equipment and ours.repeats and not theirs.repeats:
        return False  # It numbers the rows.
    is_survey = best.layout == LONG and theirs.is_tag and not best.records.are_rounds
    if lead < CLEAR or (ours.n_values <= 1 and (theirs.says_whose_id or is_survey)):
        return True
    is_proven = ours and best.layout == LONG and best.records.are_rounds and support(best, "asset") >= 0
    # Nothing in a list of events proves its asset, so without a header for it, any fitting column is a rival.
    enough = 1.5 if ours.is_named and ours.n_values > 1 else -2.5 if ours and best.layout == EVENTS else 0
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


def _doubt(role: str, best: Candidate, rivals: list[Candidate]) -> str:
    name, others = best.name_of(role), either(rival.name_of(role) for rival in rivals)
    taken = f"The {role} was taken from {either([name])}"
    instead = f"it could also be {others}" if others else "the file may have no such column"
    if role == "layout":
        rows = ", or ".join(sorted(ROWS[rival.layout].lower() for rival in rivals))
        return (
            f"Each row was read as {ROWS[name].lower()} ({', and '.join(reasons_for(best, role)[:2])}), but it could "
            f"also be {rows}. Read wrongly, the rows can give an MTBF that is far out. What is one row?"
        )
    if role == "asset":
        taken = taken if name else "All rows were taken as one asset's"
        instead = f"{others} could name the assets" if others else instead
        return f"{taken}, but {instead}. Which column tells one asset from another?"
    if role == "time" and not name:
        against = points(rivals[0], role)
        why = min(against, key=against.__getitem__, default="nothing speaks for it")
        return f"The time could be in {either([rivals[0].time.name])}, but {why}. Which column gives the time?"
    if role == "time":
        what = "each unit's age" if best.layout in LIFE_LAYOUTS else "the time of the failure or the inspection"
        return f"{taken}, but {instead}. Which column gives {what}?"
    if not name and best.layout != LONG:
        return (
            f"Every row was counted as a failure, but {others} may tell failures from other rows, or one failure mode "
            "from another. Does a column say what each row is?"
        )
    return f"{taken if name else 'No outcome was found'}, but {instead}. Which column holds the failures?"


def either(names: Iterable[str]) -> str:
    """Columns for a message, which depends on neither the order nor the letter case of the headers."""
    return listed(sorted(name if name == PART else name.lower() for name in names if name), 4, "or")
