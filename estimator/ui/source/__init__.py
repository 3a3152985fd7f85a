"""Choosing a log and saying how to read it: the top of the Analyse page."""

from estimator.ui.source.panel import choose_log
from estimator.ui.source.state import current_reading
from estimator.ui.source.upkeep import answer_upkeep, open_upkeep_questions

__all__ = ["answer_upkeep", "choose_log", "current_reading", "open_upkeep_questions"]
