"""Users' text stays text wherever it is written: in a terminal, in Markdown and in a chart."""

import html
import re

_MARKDOWN = re.compile(r"([!-/:-@\[-`{-~])")
#: After Markdown's escapes are undone, Streamlit still makes links of addresses, icons of :shortcodes:, and arrows and
#: other signs of ->, --, <= and the like. A word joiner, which is invisible, breaks them up at these places.
_REWRITTEN = re.compile(r"(?<=:)(?=\S)(?!\d\d\b)|(?<=@)(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)


def printable(text: str) -> str:
    """Text that cannot steer a terminal: each control character is spelled out.

    >>> print(printable("Süd" + chr(27) + "[31m"))
    Süd\\x1b[31m
    """
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def markdown_text(text: str) -> str:
    """Text that Streamlit's Markdown shows as typed: no link, image, formula, colour or icon."""
    inert = _REWRITTEN.sub("\u2060", printable(" ".join(text.split())))
    return _MARKDOWN.sub(r"\\\1", inert)


def chart_text(text: str) -> str:
    """Text that plotly shows as typed: no tag and no ``%{...}`` template."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")
