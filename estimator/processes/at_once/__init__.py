"""A failed unit is renewed at once, unseen: the paper's process, and its kin with known ages or planned replacements.

``steps`` rewrites a log as steps between failed intervals, and ``transitions`` turns each step into a matrix of the
forward filter. ``exact`` multiplies them all; ``scorer`` is the quicker form for fits. ``counts`` covers intervals
with many failures.
"""

from estimator.processes.at_once.process import AtOnce

__all__ = ["AtOnce"]
