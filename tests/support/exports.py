"""A steady history, 1,000 units a week in orders of 100, and ways to save it as an export."""

import datetime

import hedgeway
from hedgeway.saa.messages import of_severity
from support.dispatch import workbook
from support.sample_sheets import tiny
from support.workbooks import write_sheets

HEADER = ["date", "supplier", "customer", "quantity"]
MONDAY = datetime.datetime(2025, 1, 6)


def orders(weeks=8, start=MONDAY):
    days = (start + datetime.timedelta(days) for days in range(7 * weeks))
    return [[day, supplier, "North", 100] for day in days if day.weekday() < 5 for supplier in ("Acme", "Birch")]


def network(rows=None, header=HEADER, **settings):
    sheets = tiny()
    del sheets["Demand"], sheets["Outbound"][-1]
    sheets["Settings"] += [[name, value] for name, value in ({"period": "week"} | settings).items()]
    return sheets | ({} if rows is None else {"History": [list(header), *rows]})


def book(folder, rows, header=HEADER, finish=None, **settings):
    return write_sheets(folder / "book.xlsx", network(rows, header, **settings), finish)


def lines(rows, separator=","):
    return [separator.join(f"{c:%Y-%m-%d}" if isinstance(c, datetime.date) else str(c) for c in row) for row in rows]


def exported(folder, text, name="orders.csv", **settings):
    """A workbook whose history is this text, or these lines."""
    (folder / name).write_text(text if isinstance(text, str) else "\n".join(text) + "\n", "utf-8")
    return book(folder, None, history_file=name, **settings)


def totals(source, **settings):
    instance = source if isinstance(source, hedgeway.Instance) else hedgeway.load(source, settings)
    return instance.data.demand.whole().values.sum(axis=1).tolist()


def warnings(path, **settings):
    """Those of the reader, which name a cell."""
    return [
        each
        for each in of_severity(hedgeway.load(path, settings).messages, "warning")
        if each.place and each.place.cell
    ]


def notes(path, **settings):
    return {each.code: each for each in of_severity(hedgeway.load(path, settings).messages, "note")}


def is_clean(path, **settings):
    return totals(path, **settings) == [1000] * 8 and not warnings(path, **settings)


def log(tmp_path, header=("x", "y"), centre=(0, 0), step=1.0, times=None, **settings):
    """A dispatch workbook."""
    times = times or [10 * at for at in range(30)]
    rows = [
        [time, *centre, centre[0] + step * (1 + at % 3), centre[1] + step * (at % 2)] for at, time in enumerate(times)
    ]
    return workbook(tmp_path, {"Orders": [["time", "pickup_x", "pickup_y", *header], *rows]}, **settings)
