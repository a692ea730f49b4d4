"""What a result's report holds, without drawing it."""

import zipfile

import hedgeway
from hedgeway.reports.render.charts import Picture
from support.workbooks import RELEASED


def stored(name, folder):
    """A result in tests/released, such as "format-1/heatmap"."""
    with zipfile.ZipFile(RELEASED / f"{name}.zip") as archive:
        records = [path for path in archive.namelist() if path.endswith(("result.json", "guide.json"))]
        return hedgeway.load_result(archive.extract(min(records, key=len), folder))


def notes_of(page):
    """The values of each note, by its code."""
    return {note.code: note.values for note in page.notes}


def table_of(page, sheet):
    (table,) = (table for table in page.tables() if table.sheet == sheet)
    return table


def blocks_of(page, kind):
    return [block for section in page.sections for block in section.blocks if isinstance(block, kind)]


def charts_of(page):
    """Those of the workbook's summary, by title: each series' points, by its name."""
    charts = (chart.completed() for chart in page.charts)
    return {chart.title: {each.name: list(each.points) for each in chart.series} for chart in charts if chart.series}


def pictured(page):
    """The charts of the HTML report."""
    return [chart for picture in blocks_of(page, Picture) for chart in picture.charts]
