"""Choosing a log and saying what is in its file: the top of the Analyse and Fleet pages."""

from estimator.ui.source.panel import answer_maintenance, choose_log, current_reading, open_maintenance_questions

__all__ = ["answer_maintenance", "choose_log", "current_reading", "open_maintenance_questions"]
