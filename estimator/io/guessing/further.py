"""The roles that follow once the layout, the asset, the time and the outcome are settled."""

from dataclasses import replace
from typing import Any

from estimator.io.cells import words
from estimator.io.cells.numbers import is_numeric
from estimator.io.cells.times import is_dated
from estimator.io.files.header import is_unnamed
from estimator.io.files.loading import Loaded
from estimator.io.findings import Job, either, listed
from estimator.io.guessing.evidence import support
from estimator.io.guessing.patterns import Timelines, column_of_ids, headers_open, headers_pair
from estimator.io.guessing.profiles import FEW, Profile
from estimator.io.guessing.survey import Candidate, Survey
from estimator.io.layouts.records import one_row_each
from estimator.io.options import BY_ASSET, EVENTS, LIFE_LAYOUTS, LONG, WIDE, ReadOptions
from estimator.io.roles import CODES, COUNT, Roles
from estimator.io.table import Column, Table

_MOST_GROUPS, _MOST_COMPONENTS = 12, 200


def roles_of(best: Candidate, job: Job) -> Roles:
    """The mapping as the builders take it."""
    by_layout = {LONG: _of_inspections, EVENTS: _of_events, **dict.fromkeys(LIFE_LAYOUTS, _of_lives)}
    further: dict[str, Any] = by_layout[best.layout](best, job) if best.layout in by_layout else {}
    further |= {role: column.name for role, column in best.file.given.items() if role in Roles.__annotations__}
    further |= {role: best.name_of(role) for role in ("asset", "time", "outcome")}
    if best.layout == BY_ASSET and not job.options.layout:
        columns = f"the {len(best.across):,} columns {listed(sorted(map(str.lower, best.across)), 2)}"
        job.note(f"Each of {columns} was read as an asset of its own. If not, choose one as the outcome.", "outcome")
    if best.layout != EVENTS and 0 < best.outcome.n_values <= 2:
        further["modes"] = _modes(best, job)
    return Roles(best.layout, across=tuple(best.across), **further)


def _modes(best: Candidate, job: Job) -> str:
    """A column that says all that a yes/no outcome does, and how each unit failed. If unclear, it is offered."""
    for kind in (c for c in best.file.columns if c.says(words.KIND) and 2 < len(c.column.values) <= FEW):
        outcomes = best.outcome.column.in_one_spelling()
        sides = [kind.column.take(outcomes.holds([text])).texts for text in outcomes.texts]
        # Where nothing failed, a column of modes has just one value, such as a blank or "censored".
        is_blank_on_one_side = [""] in sides and sum("" in side for side in sides) == 1
        tells_outcome = best.file.describes(best.outcome, kind)
        if is_blank_on_one_side or (tells_outcome and min(map(len, sides)) == 1):
            return kind.name
        if tells_outcome and job.options.outcome is None:
            sentence = f"The column {either([kind.name])} may hold failure modes. To fit each, make it the outcome."
            job.note(sentence, outcome=kind.name)
    return ""


def _of_inspections(best: Candidate, job: Job) -> dict[str, str]:
    """Where each row's span begins, and when a failed unit was repaired."""
    # The start and the end of the inspection itself are no span that it speaks for.
    is_span = best.has_spans or best.time.is_number or best.records.n_steps < 4
    is_paired = is_span and headers_pair(best.opening, best.time)
    further = {"time_from": best.opening.name if is_paired or (best.has_spans and best.time.is_number) else ""}
    repairs = [c.name for c in best.file.times if c.is_date and c is not best.time and c.says(words.AFTERWARDS)]
    if repairs and best.time.is_date and job.options.policy.waits_for_repair and job.options.repaired is None:
        further["repaired"] = repairs[0]
        job.note(f"The dates in {either(repairs[:1])} were read as the dates of repair.", "repaired")
    if job.options.outcome and best.asset.n_rows >= 3 * best.asset.n_values and best.describes(best.outcome):
        job.note(
            f"The column {either([best.outcome.name])} never changes within an asset, so it may describe the asset "
            "rather than what each inspection found.",
            "outcome",
        )
    return further


def _of_events(best: Candidate, job: Job) -> dict[str, str]:
    """What ends a record, and a stop. Unless their headers pair up, a later date is only offered as the stop's end."""
    ends = [date.name for date, later in best.other_dates.items() if later >= 0.9 and not date.says(words.BEGINS)]
    if ends and not best.closing and job.options.repaired is None:
        job.ask(
            f"A failed unit was taken to be back in service at once, but {either(ends)} may say when it was. Down "
            "time is not time at risk. Does a column give the end of each stop?",
            "repaired",
        )
    return {"repaired": best.closing.name, "end_code": str(best.measure(Timelines.end_code, best.outcome))}


def _of_lives(best: Candidate, job: Job) -> dict[str, str]:
    """What begins each life, and for how many units a row stands."""
    file, opening, counts, given = best.file, best.opening, best.file.unit_counts, job.options.given
    entries = (c.name for c in file.times if c.says(words.ENTRY) and c is not best.time and not c.counts_rows)
    is_batch = counts.says(words.INSPECTED) and best.outcome.is_quantity
    further = {"count": counts.name, "entry": next(entries, ""), "kind": COUNT if is_batch else CODES}
    # R's Surv(start, stop, event) counts from the entry, whereas Minitab's Start and End are bounds.
    is_entry = opening.says(words.ENTRY) or (best.outcome and not opening.says(words.LOWER_BOUND))
    role = "installed" if opening.is_date or opening.says(words.INSTALLATION) else "entry" if is_entry else "time_from"
    is_named = headers_open(opening, best.time)
    if opening and opening not in file.given.values() and role not in given:
        further[role] = opening.name if is_named or role != "entry" else ""
        if not is_named:
            order = f"{either([opening.name])} never lies after {either([best.time.name])}"
            sentence = f"{order}. Does it say where each life, or the watch over it, began?"
            job.ask(sentence, role)
    has_bounds = further.get("time_from") or given.get("time_from")
    if not (best.outcome or "outcome" in given or has_bounds or best.time.says(words.FAILURE)):
        job.ask(
            "No column seems to say how each life ended, so every one that has an end was counted as a failure. If "
            "some units were still working then, choose or add a column that says so.",
            "outcome",
        )
    used = (best.asset, best.time, best.outcome, opening)
    spare = [c.name for c in file.columns if c.is_whole and c.n_values < c.n_rows and c not in used]
    is_plain = is_named or best.time.unit or best.time.says(words.TIME, words.LIFE)
    if spare and not (counts or "count" in given or is_plain):
        sentence = f"Each row was taken as one unit, but {either(spare)} may count the units in it."
        job.ask(f"{sentence} Does a column do so?", "count")
    return further


def with_side_columns(roles: Roles, table: Table, loaded: Loaded, job: Job) -> Roles:
    """The mapping with the columns that say when assets retire, and with those of the tables beside the log."""
    register, replacements = loaded.register, loaded.replacements
    columns = (*table.columns, *(register.columns if register else ()))
    roles = replace(roles, statuses=tuple(c.name for c in columns if c.name in words.STATUS_OF_SERVICE))
    dates = [c.name for c in columns if c.name in words.RETIREMENT and c.name != roles.time and is_dated(c)]
    if not (dates or register or replacements) or (roles.layout in (WIDE, BY_ASSET) and not roles.across):
        return roles
    table, asset, _, _ = one_row_each(table, roles)
    asset = asset or Column.of("", ["1"] * table.rows.size)
    names = [name for name in asset.texts if name]
    changing = [c.name for c in table.columns if c.name in dates and not c.is_constant_within(asset.codes, c.filled)]
    roles = replace(roles, retired=next((name for name in dates if name not in changing), ""))
    if register and roles.asset and (key := column_of_ids(register, roles.asset, names)):
        roles = replace(roles, asset_of_register=key.name)
        names = list(dict.fromkeys(names + key.texts)) if roles.layout == EVENTS else names
    if not replacements:
        return roles
    key = column_of_ids(replacements, roles.asset, names) if roles.asset or len(names) > 1 else None
    # The times are weighed as those of a list of events would be.
    file = Survey(replacements, Job(ReadOptions(asset=key.name if key else "", time_format=job.options.time_format)))
    mappings = [Candidate(file, EVENTS, file.given["asset"], time, file.none) for time in (file.none, *file.times)]
    best = max(mappings, key=lambda mapping: support(mapping, "time"))
    others = [column for column in replacements.columns if column.name not in (best.asset.name, best.time.name)]
    roles = replace(roles, asset_of_replacements=best.asset.name, time_of_replacements=best.time.name)
    return replace(roles, components=_components(table, asset, others))


def _components(log: Table, asset: Column, of_replacements: list[Column]) -> tuple[str, str] | None:
    """A column of the log and one of the replacements that name the same components."""

    def names(column: Column) -> set[str]:
        texts = column.texts if len(column.values) <= _MOST_COMPONENTS and not is_numeric(column) else ()
        return {key for key in map(words.key, texts) if key and not words.is_answer(key)}

    for ours in log.columns:
        if (own := names(ours)) and (len(own) == 1 or not ours.describes(asset.codes)):
            for theirs in of_replacements:
                if len(own & names(theirs)) >= 0.5 * min(len(own), len(theirs.values)):
                    return ours.name, theirs.name
    return None


def group_among(facts: Table, roles: Roles, job: Job) -> str:
    """The group that was given, or else a fact about the assets that has few labels, or ""."""
    if job.options.group is not None:
        return job.options.group
    most = min(_MOST_GROUPS, facts.rows.size / 2)
    few = [Profile(c, job) for c in facts.columns if 2 <= len(c.values) <= most and not is_unnamed(c.name)]
    labels = [c for c in few if c.says(words.GROUP) or not (c.is_number or c.is_date or c.is_answer)]
    labels = [c for c in labels if c.name != roles.modes]  # To compare by how units failed is to compare by outcome.
    labels.sort(key=lambda c: (not c.says(words.GROUP), len(c.column.values), words.plain(c.name)))
    return labels[0].name if labels else ""


def offer_installation(facts: Table, roles: Roles, has_dates: bool, job: Job) -> None:
    """Point out a fact that seems to hold the installations. Using it unasked would change the model unawares."""
    if job.options.installed is not None:
        return
    taken = [facts.find(name) for name in (roles.retired, job.options.replaced) if name]
    able = (c for c in facts.columns if c.name in words.INSTALLATION or job.options.pattern or is_dated(c))
    for fact in (Profile(column, job) for column in able if column not in taken):
        is_named = fact.says(words.INSTALLATION) and (fact.is_date or (fact.is_number and not fact.says(words.MEASURE)))
        if is_named or (has_dates and fact.is_date and fact.n_values > 1 and not fact.says(words.OTHER_DATE)):
            # In a list of failures, it also says from when an asset could fail at all.
            (job.ask if roles.layout == EVENTS else job.note)(
                f"The column {either([fact.name])} seems to say when each asset was installed, but the ages were "
                "taken as unknown. If it does, choose it as the installation.",
                installed=fact.name,
            )
            job.suggested["installed"] = fact.name if is_named else None
            return
