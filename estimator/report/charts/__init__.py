"""From results to plotly figures."""
