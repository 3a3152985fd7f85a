"""From bytes to a table of text: encodings, delimiters, workbooks, and the header."""
