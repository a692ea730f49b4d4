import pytest

from support.workbooks import write_sheets


@pytest.fixture
def save(tmp_path):
    return lambda sheets, name="book": write_sheets(tmp_path / f"{name}.xlsx", sheets)
