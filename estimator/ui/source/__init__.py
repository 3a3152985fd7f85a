"""Choosing a log and saying how to read it: the top of the Analyse page."""

from estimator.ui.source.panel import choose_log
from estimator.ui.source.state import current_reading

__all__ = ["choose_log", "current_reading"]
