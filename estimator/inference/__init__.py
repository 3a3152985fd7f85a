"""From a log's passes and failures to an ``Estimate``, and the checks of what that assumed.

``methods`` lists them: ``wang`` is the paper's, ``parametric`` fits one family, and ``auto`` averages the families and
the ``flexible`` curves. ``shape`` gives the verdict on wear-out, and ``limits`` says what no method can get from a log.
"""
