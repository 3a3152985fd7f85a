import pytest

from estimator.io.table import Column


@pytest.mark.parametrize(("top", "end"), [(["", "", "record"], []), (["15000"], []), ([], ["7"])])
def test_a_long_column_of_serial_numbers_stores_each_text_once(top, end):
    cells = [*top, *map(str, range(20_000)), *end]
    column = Column.of("record", cells)
    assert (column.cells(), column.texts) == (cells, list(dict.fromkeys(cells)))
