"""The subcommands of ``inspection-estimator``."""
