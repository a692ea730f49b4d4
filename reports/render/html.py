"""A page as one HTML file: inline SVG, no script and no network."""

import jinja2
from markupsafe import Markup

from hedgeway.reports.render.authorship import BLANK_SEAL
from hedgeway.reports.render.charts import as_svg
from hedgeway.reports.render.page import Beside, Chart, Page, Table, shown
from hedgeway.reports.render.scales import in_scales


def as_html(page: Page) -> bytes:
    from importlib.resources import files

    templates = files("hedgeway.reports.render") / "templates"
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"shown": shown, "svg": lambda chart: Markup(as_svg(chart))}
    environment.tests |= {
        "table": lambda block: isinstance(block, Table),
        "chart": lambda block: isinstance(block, Chart),
        "beside": lambda block: isinstance(block, Beside),
    }
    template = environment.from_string((templates / "report.html").read_text("utf-8"))
    style = Markup((templates / "report.css").read_text("utf-8"))
    with in_scales(page.scales):
        text = template.render(page=page, style=style, seal=BLANK_SEAL.decode())
    return text.encode("utf-8", "replace")
