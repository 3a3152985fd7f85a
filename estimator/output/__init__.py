"""Results as tables, JSON, charts and the report."""
