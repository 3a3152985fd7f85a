"""What is said and drawn: ``analysis`` words the results, and the rest gives them as tables, JSON, charts or HTML."""
