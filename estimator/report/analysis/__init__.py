"""Everything that is said about one log, for the pages, the command and the report alike."""

from estimator.report.analysis.degradation import DegradationAnalysis
from estimator.report.analysis.figures import Figure
from estimator.report.analysis.fleet import FleetAnalysis
from estimator.report.analysis.pooled import Analysis
from estimator.report.analysis.renewal import RenewalAnalysis

__all__ = ["Analysis", "DegradationAnalysis", "Figure", "FleetAnalysis", "RenewalAnalysis"]
