"""The tiny distribution workbook with centres, fleets and tariffs, and ways to edit and read such sheets."""

from openpyxl.utils.cell import coordinate_to_tuple

import hedgeway
from support.sample_sheets import tiny
from support.workbooks import fault_messages


def network_of(path, settings=None):
    return hedgeway.load(path, settings).data


def messages_of(path, *codes, **settings):
    """The notes and warnings with these codes, or all of them."""
    return [each for each in hedgeway.load(path, settings).messages if each.code in codes or not codes]


def only_fault(path, settings=None):
    (fault,) = fault_messages(path, settings)
    return fault.code, str(fault.place)


def add_column(sheets, sheet, header, values):
    for row, value in zip(sheets[sheet], [header, *values], strict=True):
        row.append(value)


def set_cell(sheets, cell, value):
    sheet, address = cell.split("!")
    row, column = coordinate_to_tuple(address)
    sheets[sheet][row - 1][column - 1] = value


def freight():
    sheets = tiny()
    sheets["Settings"].append(["loads", "split"])
    set_cell(sheets, "Suppliers!C2", None)
    sheets["Centres"] = [["centre", "handling_cost"], ["West", 0.5], ["East", None]]
    add_column(sheets, "Inbound", "centre", ["West", "east", "West"])
    add_column(sheets, "Inbound", "vehicles", [None, 3, 2])
    add_column(sheets, "Inbound", "rate", [None, 0.25, 0])
    add_column(sheets, "Inbound", "transit", [None, 4, 2])
    add_column(sheets, "Outbound", "centre", ["West", "East", "West"])
    sheets["Lanes"] = [["supplier", "customer", "lead_time"], ["Acme", "North", 48], ["Acme", "South", None]]
    sheets["Tariffs"] = [
        ["supplier", "customer", "centre", "from_quantity", "rate", "minimum_charge"],
        ["Acme", None, "East", 500, 7, None],
        ["Acme", None, None, None, 9, 50],
        ["Birch", "North", None, 0, 12, 80],
    ]
    sheets["Demand"].append(["Acme", "North", "fixed", None, None, 100, None])
    add_column(sheets, "Demand", "ready", [2, None, None, 9])
    return sheets
