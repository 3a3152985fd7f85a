"""The questions of the Plan page, one to a module.

Each has a function ``ask``, which reads its controls, calls the library and draws the answer. It returns the warnings
that are the answer's own, so that the page can show them in one place with those about the log. What is long or
of less use goes into the place below them.
"""
