"""Recipes: the answers for one file, saved as JSON to read next month's export in the same way."""

import json

import numpy as np

from estimator._util.errors import LogError
from estimator.io.findings import listed, quoted
from estimator.io.options import OPTIONS, ReadOptions

FORMAT = "inspection-estimator recipe"
#: Every later release must go on reading version 1.
VERSION = 1
MAX_BYTES = 1_000_000


def recipe_text(options: ReadOptions) -> str:
    """The options as a recipe. What was left to the reader is guessed again for the next file."""
    answers = {name: dict(value) if name == "where" else value for name, value in options.given.items()}
    recipe = {"format": FORMAT, "version": VERSION, "options": answers}
    return json.dumps(recipe, indent=2, ensure_ascii=False, default=np.generic.item) + "\n"


def is_recipe(data: bytes) -> bool:
    """Whether a file is meant as a recipe."""
    head = data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head.startswith(b"{") and FORMAT.encode() in data[:MAX_BYTES].replace(b"\0", b"")


def options_in(data: bytes) -> ReadOptions:
    """The options that a recipe holds."""
    try:
        recipe = json.loads(data[:MAX_BYTES])
    except (ValueError, RecursionError) as error:
        raise LogError(f"The recipe is not valid JSON ({error}). Correct it, or save it again.") from None
    if not isinstance(recipe, dict) or recipe.get("format") != FORMAT or not isinstance(recipe.get("options"), dict):
        raise LogError("The file is not a recipe of Inspection Estimator. Save one from the page or the command.")
    if recipe.get("version") != VERSION:
        raise LogError(
            f"This recipe has format version {quoted(str(recipe.get('version')))}, and this release reads version "
            f"{VERSION}. Update Inspection Estimator."
        )
    if unknown := sorted(recipe["options"].keys() - OPTIONS.keys()):
        raise LogError(f"The recipe sets {listed(unknown)}, which this release does not know. Correct it, or update.")
    return ReadOptions(**recipe["options"])
