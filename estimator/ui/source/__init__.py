"""Choosing a log and saying how to read it: the top of the Analyse page."""

from estimator.ui.source.maintenance import answer_maintenance, open_maintenance_questions
from estimator.ui.source.panel import choose_log
from estimator.ui.source.state import current_reading

__all__ = ["answer_maintenance", "choose_log", "current_reading", "open_maintenance_questions"]
