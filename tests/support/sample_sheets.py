"""A distribution workbook small enough to read at a glance."""

import datetime


def tiny():
    return {
        "Settings": [["setting", "value"], ["model", "distribution"]],
        "Suppliers": [["supplier", "holding_cost", "spot_rate"], ["Acme", 0.01, 9], ["Birch", 0.02, 7.5]],
        "Customers": [["customer", "spot_rate"], ["North", 8], ["South", 6.25]],
        "Inbound": [
            ["supplier", "option", "arrival", "capacity", "cost"],
            ["Acme", "van", 10, 1000, 2500],
            ["Acme", "truck", 20, 1600, 3400.5],
            ["Birch", "van", 12, 700, 1500],
        ],
        "Outbound": [
            ["customer", "option", "dispatch", "capacity", "cost"],
            ["North", "van", 24, 1100, 2000],
            ["North", "truck", 24, 1500, 2600],
            ["South", "van", 30, 600, 1200],
        ],
        "Demand": [
            ["supplier", "customer", "distribution", "low", "high", "mean", "sd"],
            ["Acme", "North", "uniform", 400, 700, None, None],
            ["Acme", "South", "lognormal", None, None, 420, 90],
            ["Birch", "North", "normal", None, None, 500, 100],
        ],
    }


def with_scenarios():
    sheets = tiny()
    del sheets["Demand"]
    sheets["Scenarios"] = [
        ["scenario", "supplier", "customer", "demand", "probability"],
        ["calm", "Acme", "North", 400, 0.75],
        ["calm", "Birch", "North", 500, None],
        ["busy", "Acme", "North", 800, 0.25],
        ["busy", "Acme", "South", 550, 0.25],
    ]
    return sheets


def with_history():
    """Four weeks from Monday 3 March 2025, the third without orders."""
    sheets = tiny()
    del sheets["Demand"]
    sheets["Settings"].append(["period", "week"])
    sheets["History"] = [
        ["date", "supplier", "customer", "quantity"],
        [datetime.datetime(2025, 3, 3), "Acme", "North", 300],
        [datetime.datetime(2025, 3, 9, 23, 59), "Acme", "North", 200],
        [datetime.datetime(2025, 3, 10), "Birch", "North", 650],
        [datetime.datetime(2025, 3, 27), "Acme", "North", 900],
    ]
    return sheets
