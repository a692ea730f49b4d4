"""A page as a workbook: a summary with charts, then one sheet for each table, and last the charts' figures."""

import io

import openpyxl

from hedgeway.reports.render.authorship import BLANK_SEAL, sealed_excel
from hedgeway.reports.render.excel.chart_data import lay_out
from hedgeway.reports.render.excel.summary import write_summary
from hedgeway.reports.render.excel.tables import write_table
from hedgeway.reports.render.page import Page
from hedgeway.reports.render.scales import in_scales


def as_excel(page: Page) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator, book.properties.identifier = "Hedgeway", BLANK_SEAL.decode()
    with in_scales(page.scales):
        plots, chart_data = lay_out(page.plots)
        write_summary(book.create_sheet("Summary"), page, plots)
        for table in [*page.tables(), *[chart_data] * bool(plots)]:
            if table.sheet:
                write_table(book.create_sheet(table.sheet), table, page.title)
    buffer = io.BytesIO()
    book.save(buffer)
    return sealed_excel(buffer.getvalue())
