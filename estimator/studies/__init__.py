"""Simulated logs and Monte Carlo studies."""
