"""Show how a log file would be read, and why."""

import argparse
import json
from dataclasses import replace

from estimator._util.escaping import printable
from estimator.commands import log_files
from estimator.data.summary import totals_text
from estimator.io import ReadOptions
from estimator.io.files.loading import SIDE_TABLES, load
from estimator.io.findings import Job, command_line, quoted
from estimator.io.guessing.choice import Guess
from estimator.io.options import OPTIONS, ROWS
from estimator.io.reader import interpret
from estimator.io.table import Table

_RIVALS_SHOWN = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags."""
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")
    log_files.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    """Guess, try the guess, and print it with all that is still open. An open question is no error here."""
    sources, options = log_files.sources_and_options(arguments)
    loaded = load(sources, job := Job(options))
    guess, imported = interpret(loaded, job)
    log = None if job.is_refused or imported is None else imported.log
    settled = _settled(guess, options) if isinstance(loaded.content, Table) else options
    log_files.save_recipe(arguments, settled)
    questions, command = [str(note) for note in job.questions], _command(arguments, settled)
    if arguments.json:
        parts = {name: getattr(guess, name) for name in ("options", "rivals", "sure", "reasons")}
        print(json.dumps(parts | {"questions": questions, "command": command}, indent=2))
        return
    lines = [line for role in guess.options for line in _choice_lines(guess, role)]
    lines += ["", f"This column mapping is {'sure' if guess.sure else 'not sure'}."]
    lines += [f"It gives {totals_text(log)}"] if log else []
    lines += [f"Note: {note}" for note in job.notes if log and not note.is_question]
    lines += [f"Open: {question}" for question in questions]
    lines += ["", "To go on:" if log else "To go on, add your answers to:", f"  {command}"]
    print("\n".join(map(printable, lines)))


def _settled(guess: Guess, options: ReadOptions) -> ReadOptions:
    """The options with the guess written in, as far as its layout has a use for it."""
    layout = guess.roles.layout
    guessed = {role: name for role, name in guess.options.items() if layout in OPTIONS[role].layouts}
    return replace(options, **guessed)  # type: ignore[arg-type]


def _command(arguments: argparse.Namespace, options: ReadOptions) -> str:
    # The options know a side table by its name, and the command needs its path.
    given = options.given | {name: path for name in SIDE_TABLES if (path := getattr(arguments, name))}
    files = map(str, [arguments.file, *arguments.more_files])
    return command_line(["inspection-estimator", "fit", *files, *log_files.flags_for(given)])


def _choice_lines(guess: Guess, role: str) -> list[str]:
    def shown(name: str) -> str:
        if role == "layout":
            return f"{ROWS[name].lower()} ({name})"
        return quoted(name) if name else "no column"

    rivals = guess.rivals[role]
    lines = [f"{OPTIONS[role].label}: {shown(guess.options[role])}", f"  Why: {'; '.join(guess.reasons[role])}"]
    more = f", and {len(rivals) - _RIVALS_SHOWN} more" if rivals[_RIVALS_SHOWN:] else ""
    return [*lines, f"  Rivals: {', '.join(map(shown, rivals[:_RIVALS_SHOWN]))}{more}"] if rivals else lines
