"""From a table to the roles of its columns.

``profiles`` describes each column, and ``patterns`` how columns behave together. The ``survey`` lists the mappings
that a table allows, ``evidence`` weighs them, and ``choice`` takes the best, and tells of its rivals. The
``further`` roles and the ``kinds`` of outcome follow from that choice.
"""
