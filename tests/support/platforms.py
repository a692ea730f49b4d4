"""Small platforms for the guarantees tests, read from a folder of CSV files."""

import csv

import numpy as np

import hedgeway
from hedgeway.models.couriers.guarantees.aggregation import table_of
from hedgeway.models.couriers.guarantees.simulation.days import draw_day
from hedgeway.models.couriers.guarantees.simulation.epochs import empty_ledger, play

FEES = [["over_km", "fee"], [0, 4], [15, 7], [6, 6]]
SMALL = {
    "model": "guarantees",
    "epochs": 36,
    "window_minutes": 60,
    "width_km": 12,
    "height_km": 9,
    "orders_per_hour": 24,
    "drivers": 8,
    "joining_per_hour": 6,
    "leaving_per_hour": 9,
    "delivery_minutes": 30,
    "zone_km": 3,
    "progress_levels": 6,
    "training_days": 12,
    "compare_guarantees": "no",
    "compare_policies": "no",
}


def write_platform(folder, sheets=None, **settings):
    folder.mkdir(exist_ok=True)
    rows = [["setting", "value"], *(SMALL | settings).items()]
    for name, sheet in ({"Settings": rows, "Fees": FEES} | (sheets or {})).items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(sheet)
    return folder


def small_platform(folder, sheets=None, **settings):
    return hedgeway.load(write_platform(folder, sheets, **settings)).data


def solved(folder, sheets=None, options=None, **settings):
    options = {"workers": 1, "replications": 4, "scenarios": 2} | (options or {})
    return hedgeway.solve(write_platform(folder, sheets, **settings), **options)


def played(platform, table, seed, learn=False):
    day = draw_day(platform, platform.epochs, np.random.default_rng(seed))
    ledger = empty_ledger(day)
    play(platform.terms, platform.chosen.flags, table, day, ledger, learn)
    return day, ledger


def learnt_table(platform, days=10):
    table = table_of(platform.layout(platform.chosen))
    for seed in range(days):
        played(platform, table, 1000 + seed, learn=True)
    return table
