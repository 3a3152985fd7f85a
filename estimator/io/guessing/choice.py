"""Take the reading with the most evidence."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from estimator.io.files.loading import Loaded
from estimator.io.findings import Job
from estimator.io.guessing.evidence import EVIDENCE, support
from estimator.io.guessing.further import roles_of, with_side_columns
from estimator.io.guessing.kinds import with_kind
from estimator.io.guessing.profiles import Profile
from estimator.io.guessing.rivals import ask_about, reasons_for
from estimator.io.guessing.survey import Candidate, Survey
from estimator.io.layouts.roles import Roles
from estimator.io.options import LIFE_LAYOUTS, LONG, ROWS
from estimator.io.table import JOIN, Table

#: For each role, so many of the columns that look best by themselves are tried with all the others.
_SHORTLIST = 5
#: A column with less evidence than this for a role is not even offered for it.
_HOPELESS = -5.25


@dataclass(frozen=True)
class Guess:
    """How a table would be read, and how far to trust that."""

    #: The ``layout``, and the columns of the ``asset``, the ``time`` and the ``outcome``. "" is no column.
    options: dict[str, str]
    #: For each of those four, the other candidates, best first, and what speaks for the choice.
    rivals: dict[str, list[str]]
    reasons: dict[str, list[str]]
    #: Whether each choice leads its rivals clearly, and no unused column could be the asset.
    sure: bool
    #: The whole reading, as the builders take it.
    roles: Roles = field(repr=False)
    profiles: dict[str, Profile] = field(repr=False, compare=False)


def guess(loaded: Loaded, job: Job, *, lists_rivals: bool = True) -> Guess:
    """The best reading of files that are open already. Its doubts go into the job."""
    if not isinstance(table := loaded.content, Table):
        options, reasons = dict.fromkeys(EVIDENCE, ""), {role: ["it is a cleaned log"] for role in EVIDENCE}
        return Guess(options | {"layout": LONG}, {role: [] for role in EVIDENCE}, reasons, True, Roles(LONG), {})
    file, n_notes = Survey(table, job, loaded.register), len(job.notes)
    readings = (each for layout in ROWS if job.options.layout in (None, layout) for each in _readings(file, layout))
    scores = {reading: sum(support(reading, role) for role in ("layout", *reading.roles)) for reading in readings}
    alike = sorted(scores, key=lambda reading: -scores[reading])
    best, rivals = alike[0], {}
    for role in EVIDENCE:
        # A role's rivals are the best readings that differ in it, and agree in the roles before it.
        others = {reading.name_of(role): reading for reading in reversed(alike)}
        ranked = [reading for reading in alike[1:] if others[reading.name_of(role)] is reading]
        ask_about(role, best, {rival: scores[best] - scores[rival] for rival in ranked}, job)
        rivals[role] = _still_possible(best, role, ranked) if lists_rivals else []
        alike = [reading for reading in alike if reading.name_of(role) == best.name_of(role)]
    roles = with_side_columns(roles_of(best, job), table, loaded, job)
    sure = not any(note.is_question for note in job.notes[n_notes:])
    options, reasons = {role: best.name_of(role) for role in EVIDENCE}, {r: reasons_for(best, r) for r in EVIDENCE}
    return Guess(options, rivals, reasons, sure, with_kind(roles, table, job), {c.name: c for c in file.columns})


def _readings(file: Survey, layout: str) -> Iterator[Candidate]:
    """The readings of one layout that are worth weighing."""
    so_far, shortlists = Candidate(file, layout, file.none, file.none, file.none), {}
    # The time shows best within the assets, and the assets show best by their times.
    for role in ("asset", "time", "asset", "outcome"):
        if role in file.given and role in so_far.roles:
            columns = [file.given[role]]
        else:
            columns = [getattr(reading, role) for reading in _alternatives(so_far, role)] or [file.none]
        shortlists[role] = [column for rank, column in enumerate(columns) if rank < _SHORTLIST or not column]
        so_far = so_far.but(role, columns[0])
    assets = shortlists["asset"]
    if "asset" not in file.given and layout not in LIFE_LAYOUTS:
        assets += [both for column in assets[:2] for both in file.within_places(column, so_far.time)]
    for time, asset, outcome in product(shortlists["time"], assets, shortlists["outcome"]):
        guessed = [column for column in (time, asset, outcome) if column and column not in file.given.values()]
        parts = [part for column in guessed for part in column.name.split(JOIN)]
        if len(set(parts)) == len(parts):
            yield Candidate(file, layout, asset, time, outcome)


def _alternatives(reading: Candidate, role: str) -> list[Candidate]:
    """The reading with each column that could have a role, the likeliest first."""
    columns = reading.file.could_be(role, reading.layout) if role in reading.roles else []
    return sorted((reading.but(role, column) for column in columns), key=lambda other: -support(other, role))


def _still_possible(best: Candidate, role: str, ranked: list[Candidate]) -> list[str]:
    """The rivals that were weighed in full, and then the other columns that could play the part."""
    able = [each for each in ranked + _alternatives(best, role) if role == "layout" or support(each, role) > _HOPELESS]
    return [name for name in dict.fromkeys(each.name_of(role) for each in able) if name != best.name_of(role)]
