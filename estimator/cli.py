"""The ``inspection-estimator`` command."""

import argparse
import io
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from estimator._util.errors import LogError
from estimator._util.escaping import printable
from estimator.commands import due, fit, fleet, read, study
from estimator.version import VERSION


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise LogError(f"{message}. See {self.prog} --help.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="inspection-estimator",
        description="Estimate the time between failures from periodic inspections.",
        epilog="Without a subcommand the dashboard opens, and Streamlit's flags are passed on: --server.port 8600",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    commands = parser.add_subparsers(required=True)
    for name, module in (("read", read), ("fit", fit), ("fleet", fleet), ("due", due), ("study", study)):
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _open_dashboard(flags: Sequence[str]) -> NoReturn:
    package = Path(__file__).parent
    # A checkout keeps the entry script beside the package, and a wheel inside it.
    inside = package / "_dashboard" / "app.py"
    script = inside if inside.exists() else package.parent / "app.py"
    command = [sys.executable, "-m", "streamlit", "run", str(script), *flags]
    if os.name == "nt":  # Windows cannot replace a process.
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. A refusal is one message on standard error, and the exit status 2."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or (arguments[0].startswith("--") and "." in arguments[0]):
        _open_dashboard(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # A pipe on Windows has a code page without α or β.
    try:
        options = _parser().parse_args(arguments)
        options.run(options)
    except BrokenPipeError:
        return 1  # The reader of the output, such as head, has seen enough.
    except (LogError, OSError) as error:
        print("inspection-estimator:", "\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        return 2
    return 0
