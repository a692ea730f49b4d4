"""A weekly workbook whose best routes can be worked out by hand."""

import datetime

ORDERS = [
    ["date", "supplier", "customer", "quantity"],
    [datetime.datetime(2025, 3, 3), "Mill", "Store", 17],
    [datetime.datetime(2025, 3, 3), "Mill", "Store", 9],
    [datetime.datetime(2025, 3, 3), "Mill", "Store", 20],
    [datetime.datetime(2025, 3, 6, 9), "Mill", "Store", 3],
    [datetime.datetime(2025, 3, 6, 11), "Mill", "Store", 4],
    [datetime.datetime(2025, 3, 6), "Mill", "Shop", 2],
]


def pallets():
    """Its History is the one week of `ORDERS`. The best plan books two artics at each end."""
    terms = ["transit", "capacity", "cost", "vehicles"]
    return {
        "Settings": [
            ["setting", "value"],
            ["model", "distribution"],
            ["loads", "split"],
            ["cycle", "week"],
            ["time_unit", "hour"],
            ["workers", 1],
        ],
        "Suppliers": [["supplier", "holding_cost", "spot_rate"], ["Mill", 0.1, 50], ["Works", 0.1, 50]],
        "Customers": [["customer", "spot_rate"], ["Store", 40], ["Shop", 60]],
        "Centres": [["centre", "handling_cost"], ["Hub", 2]],
        "Inbound": [["supplier", "option", "arrival", *terms], ["Mill", "Mon artic", "Mon 12:00", 4, 26, 400, 3]],
        "Outbound": [["customer", "option", "dispatch", *terms], ["Store", "Mon artic", "Mon 22:00", 5, 26, 300, 3]],
        "Tariffs": [["supplier", "customer", "rate", "minimum_charge"], ["Mill", "Shop", 30, 90]],
        "History": [list(row) for row in ORDERS],
    }
