"""How a sheet prints."""

import math
from collections.abc import Sequence
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties

from hedgeway.reports.render.charts import narrow
from hedgeway.reports.render.excel.cells import writable

_A4 = 9
# In characters. Beyond the second, one page would shrink the type to under half its size.
_UPRIGHT, _ACROSS = 125, 270
# Excel refuses a footer of over 255 characters, and each ampersand takes two.
_LONGEST_TITLE = 80


def set_up_printing(sheet: Any, title: str, widths: Sequence[float], rows: int, naming_columns: int = 0) -> None:
    """One page wide, with the first row on every page. To be called before a row is written.

    A table too wide to be read on one page takes more, and repeats its first `naming_columns`.
    """
    width, setup = sum(widths), sheet.page_setup
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    setup.paperSize, setup.orientation = _A4, "portrait" if width <= _UPRIGHT else "landscape"
    setup.fitToWidth, setup.fitToHeight = math.ceil(width / _ACROSS), 0
    sheet.page_margins = PageMargins(left=0.5, right=0.5, top=0.8, bottom=0.8, header=0.4, footer=0.4)
    sheet.print_area = f"A1:{get_column_letter(len(widths))}{rows}"
    sheet.print_title_rows = "1:1"
    if setup.fitToWidth > 1 and naming_columns:
        sheet.print_title_cols = f"A:{get_column_letter(naming_columns)}"
    sheet.HeaderFooter.scaleWithDoc = False
    sheet.oddHeader.left.text, sheet.oddHeader.left.font = "&A", "-,Bold"
    # A lone ampersand would start a code.
    sheet.oddFooter.left.text = f"Hedgeway · {narrow(writable(title), _LONGEST_TITLE).replace('&', '&&')}"
    sheet.oddFooter.right.text = "Page &P of &N"
    sheet.oddFooter.left.size = sheet.oddFooter.right.size = 8
