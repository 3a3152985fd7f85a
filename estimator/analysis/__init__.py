"""Everything that is said about one log, for the pages, the command and the report alike."""

from estimator.analysis.figures import Figure
from estimator.analysis.fleet import FleetAnalysis
from estimator.analysis.pooled import Analysis
from estimator.analysis.wear import WearAnalysis

__all__ = ["Analysis", "Figure", "FleetAnalysis", "WearAnalysis"]
