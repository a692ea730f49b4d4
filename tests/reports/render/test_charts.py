"""One description of a chart serves both media."""

import re

import pytest

from hedgeway.reports.render.charts import Chart, Picture, Point, Series
from hedgeway.reports.render.excel.workbook import as_excel
from hedgeway.reports.render.page import Page
from hedgeway.reports.render.svg import as_svg
from hedgeway.reports.render.tables import Column
from support.workbooks import read_sheets

ZONE, SHARE = Column("zone", "Zone", "text"), Column("share", "Share", "share")
SERIES = [
    Series("_ours", [Point("$north$", 0.2, 0.1, 0.3), Point("south", None), Point("east", -0.1)]),
    Series("theirs", [Point("south", 0.5)]),
    Series("unknown", [Point("south", None)]),
]


@pytest.mark.parametrize(("kind", "stacked"), [("bars", True), ("columns", False), ("dots", False), ("lines", False)])
def test_a_chart_with_gaps_is_drawn_in_svg_and_in_excel(kind, stacked, tmp_path):
    chart = Chart("Served", kind, ZONE, SHARE, SERIES, stacked)
    texts = set(re.findall(r"<text[^>]*>([^<]*)<", as_svg(Picture("", [chart]))))
    assert {"Served", "Share", "_ours", "theirs", "$north$", "south", "east", "20%"} <= texts
    assert "unknown" not in texts
    (tmp_path / "a.xlsx").write_bytes(as_excel(Page("", "", [], [], charts=[chart])))
    _, *rows = read_sheets(tmp_path / "a.xlsx")["Chart data"]
    assert [(row[1], row[4]) for row in rows if row[2] == "south"] == [("_ours", None), ("theirs", 0.5)]


def test_a_picture_of_nothing_has_its_titles():
    charts = [Chart(f"No {kind}", kind, ZONE, SHARE, SERIES[2:]) for kind in ("bars", "columns", "lines")]
    assert as_svg(Picture("", charts)).count(">No ") == 3
