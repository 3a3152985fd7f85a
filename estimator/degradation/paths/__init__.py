"""Measurements as paths toward a limit, each at its own rate."""
