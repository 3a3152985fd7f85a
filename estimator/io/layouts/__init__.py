"""From rows to a log: what one row is, which column is what, and how the equipment is kept."""
