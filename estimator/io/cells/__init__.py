"""From the text of cells to values: numbers, dates, and the codes that people write."""
