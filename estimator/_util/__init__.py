"""Helpers that know nothing of logs: arrays, caching, threads, text, units and errors."""
