"""A day, epoch by epoch: drivers and orders come, are matched, and go. Sections 5.3 and 5.5."""

import math
from typing import NamedTuple

import numpy as np

from hedgeway.models.couriers.guarantees.aggregation import (
    ValueTable,
    active_state,
    estimate,
    first_cell,
    observe,
    zone_at,
)
from hedgeway.models.couriers.guarantees.data import StrategyFlags, Terms
from hedgeway.models.couriers.guarantees.matching.assignment import assign
from hedgeway.models.couriers.guarantees.simulation.days import GuaranteesDay
from hedgeway.models.couriers.guarantees.simulation.rewards import (
    ROUNDING,
    lag,
    promised,
    shortfall_cost,
    trip_credit,
    trip_epochs,
    trip_minutes,
    trip_pay,
    trip_score,
    trip_top_up,
    urgency,
)
from hedgeway.models.couriers.guarantees.values import RELEASED, WAITING, Layout
from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints

NEVER = -1

DRIVER = np.dtype(
    [(name, float) for name in ("x", "y", "credit")]
    + [(name, np.int64) for name in ("free_at", "window_end", "opener", "left_at", "cell")]
)
"""`opener` is the order that opened the latest window, and `cell` the value that the last decision counted on."""
ORDER = np.dtype(
    [(name, float) for name in ("empty_km", "minutes", "pay", "top_up")]
    + [(name, np.int64) for name in ("driver", "opener", "matched_at", "lost_at")]
)


class DayLedger(NamedTuple):
    """A record for each of the day's drivers and orders, filled in as it goes. `scores` has (5.1) by epoch."""

    drivers: np.ndarray
    orders: np.ndarray
    scores: Floats


def empty_ledger(day: GuaranteesDay) -> DayLedger:
    drivers, orders = np.zeros(len(day.homes), DRIVER), np.zeros(len(day.km), ORDER)
    drivers["x"], drivers["y"] = day.homes.T
    for rows, names in (
        (drivers, ["opener", "left_at", "cell"]),
        (orders, ["driver", "opener", "matched_at", "lost_at"]),
    ):
        for name in names:
            rows[name] = NEVER
    return DayLedger(drivers, orders, np.zeros(len(day.first_order) - 1))


@kernel
def play(
    terms: Terms, flags: StrategyFlags, table: ValueTable, day: GuaranteesDay, ledger: DayLedger, learn: bool
) -> None:
    """Simulate a day into `ledger`, and with `learn` update the table of values: Algorithm 1's inner loop."""
    for epoch in range(len(ledger.scores)):
        free, waiting = candidates(terms, day, ledger, epoch)
        matched, idle = worths(terms, flags, table, day, ledger, epoch, free, waiting)
        choice, duals, _ = assign(matched, idle)
        for place in range(len(free) if learn else 0):
            _learn(table, ledger.drivers[free[place]], duals[place])
        settle(terms, flags, table, day, ledger, epoch, free, waiting, choice, learn)


@kernel
def settle(
    terms: Terms,
    flags: StrategyFlags,
    table: ValueTable,
    day: GuaranteesDay,
    ledger: DayLedger,
    epoch: int,
    free: Ints,
    waiting: Ints,
    choice: Ints,
    learn: bool,
) -> None:
    """Carry out an epoch's matching: (5.10) to (5.12). `choice` has each free driver's place in `waiting`, or -1."""
    for place in range(len(free)):
        order = waiting[choice[place]] if choice[place] >= 0 else NEVER
        _carry_out(terms, flags, table, day, ledger, epoch, free[place], order)
    _depart(table, day, ledger, epoch, free, learn)


@kernel
def candidates(terms: Terms, day: GuaranteesDay, ledger: DayLedger, epoch: int) -> tuple[Ints, Ints]:
    """The free drivers and the open orders. An order that nobody could deliver in time is marked as lost."""
    oldest = day.first_order[max(epoch - int(terms.delivery_minutes / terms.epoch_minutes) - 2, 0)]
    free, waiting = np.full(day.first_driver[epoch + 1], NEVER), np.full(day.first_order[epoch + 1] - oldest, NEVER)
    drivers = orders = 0
    for number in range(len(free)):
        driver = ledger.drivers[number]
        if driver.left_at == NEVER and driver.free_at <= epoch:
            if terms.one_window and driver.opener != NEVER and driver.window_end <= epoch:
                # Nothing is learnt of such a driver, so the value after a window stays at zero.
                driver.left_at = epoch
            else:
                free[drivers], drivers = number, drivers + 1
    for number in range(oldest, oldest + len(waiting)):
        order = ledger.orders[number]
        if order.driver == NEVER and order.lost_at == NEVER:
            if trip_minutes(terms, 0.0, day.km[number]) > _minutes_left(terms, epoch - day.placed[number]):
                order.lost_at = epoch
            else:
                waiting[orders], orders = number, orders + 1
    return free[:drivers], waiting[:orders]


@kernel
def worths(
    terms: Terms,
    flags: StrategyFlags,
    table: ValueTable,
    day: GuaranteesDay,
    ledger: DayLedger,
    epoch: int,
    free: Ints,
    waiting: Ints,
) -> tuple[Floats, Floats]:
    """The coefficients of (5.20): for each match, and for each driver who stays idle."""
    (layout, areas, cells), trips = table, day.trips
    matched, idle = np.empty((len(free), len(waiting))), np.zeros(len(free))
    ages, credits, lags, xs, ys = np.full(len(free), 0), idle.copy(), idle.copy(), idle.copy(), idle.copy()
    for row in range(len(free)):
        driver = ledger.drivers[free[row]]
        age, credit = _standing(layout, driver, epoch)
        ages[row], credits[row], xs[row], ys[row] = age, credit, driver.x, driver.y
        lags[row] = lag(terms, flags, credit, age)
        cost, after = _after(terms, flags, layout, age + 1, credit) if age else (0.0, WAITING)
        idle[row] = -(shortfall_cost(terms, flags, credit, age + 1) if flags.cost_function and age else cost)
        if flags.uses_values:
            first = first_cell(layout, areas, epoch + 1, after)
            idle[row] += terms.discount * estimate(cells, areas, first, zone_at(layout, driver.x, driver.y))
    discounts = np.zeros(int(terms.delivery_minutes / terms.epoch_minutes) + 3)
    for epochs in range(len(discounts)):
        discounts[epochs] = discounts[epochs - 1] * terms.discount if epochs else 1.0
    for column in range(len(waiting)):
        order = waiting[column]
        x, y, km, revenue = trips[order, 0], trips[order, 1], day.km[order], day.revenue[order]
        left, zone = _minutes_left(terms, epoch - day.placed[order]), zone_at(layout, trips[order, 2], trips[order, 3])
        pressing = urgency(terms, left - trip_minutes(terms, 0.0, km))
        for row in range(len(free)):
            empty_km = terms.detour * math.sqrt((xs[row] - x) ** 2 + (ys[row] - y) ** 2)
            minutes = trip_minutes(terms, empty_km, km)
            if minutes > left:
                matched[row, column] = -np.inf
                continue
            pay, epochs = trip_pay(terms, empty_km, km, minutes), trip_epochs(terms, minutes)
            credit = credits[row] + trip_credit(terms, flags, ages[row], minutes, pay)
            cost, after = _after(terms, flags, layout, ages[row] + epochs, credit)
            margin = revenue - pay - trip_top_up(terms, flags, pay, minutes)
            worth = trip_score(terms, flags, empty_km, km, margin) - cost
            if flags.cost_function:
                worth += terms.priority * (lags[row] + pressing)
            if flags.uses_values:
                worth += discounts[epochs] * estimate(
                    cells, areas, first_cell(layout, areas, epoch + epochs, after), zone
                )
            matched[row, column] = worth
    return matched, idle


@kernel
def _minutes_left(terms: Terms, epochs_waited: int) -> float:
    return terms.delivery_minutes - epochs_waited * terms.epoch_minutes + ROUNDING


@kernel
def _standing(layout: Layout, driver: np.record, epoch: int) -> tuple[int, float]:
    """The epochs since the driver's window opened, and the credit so far. Both are zero outside a window."""
    if driver.window_end <= epoch:
        return 0, 0.0
    return layout.window - (driver.window_end - epoch), driver.credit


@kernel
def _after(terms: Terms, flags: StrategyFlags, layout: Layout, age: int, credit: float) -> tuple[float, int]:
    """For a driver who is next free at this age: F(a) if the window is over by then, and the state."""
    if age >= layout.window:
        return shortfall_cost(terms, flags, credit, layout.window), RELEASED
    due = promised(terms, flags, terms.window_minutes)
    return 0.0, active_state(layout, age, credit / due if due > 0 else 1.0)


@kernel
def _carry_out(
    terms: Terms,
    flags: StrategyFlags,
    table: ValueTable,
    day: GuaranteesDay,
    ledger: DayLedger,
    epoch: int,
    who: int,
    number: int,
) -> None:
    """Send a driver on an order, or on none."""
    driver, layout, epochs = ledger.drivers[who], table.layout, 1
    age, credit = _standing(layout, driver, epoch)
    if number != NEVER:
        if not age:
            driver.window_end, driver.opener = epoch + layout.window, number
        order, km = ledger.orders[number], day.km[number]
        order.driver, order.opener, order.matched_at = who, driver.opener, epoch
        across, up = driver.x - day.trips[number, 0], driver.y - day.trips[number, 1]
        order.empty_km = terms.detour * math.sqrt(across**2 + up**2)
        order.minutes = trip_minutes(terms, order.empty_km, km)
        order.pay = trip_pay(terms, order.empty_km, km, order.minutes)
        order.top_up = trip_top_up(terms, flags, order.pay, order.minutes)
        margin = day.revenue[number] - order.pay - order.top_up
        ledger.scores[epoch] += trip_score(terms, flags, order.empty_km, km, margin)
        driver.credit = credit = credit + trip_credit(terms, flags, age, order.minutes, order.pay)
        driver.x, driver.y, epochs = day.trips[number, 2], day.trips[number, 3], trip_epochs(terms, order.minutes)
    cost, after = _after(terms, flags, layout, age + epochs, credit) if driver.window_end > epoch else (0.0, WAITING)
    ledger.scores[epoch] -= cost
    driver.free_at, driver.cell = epoch + epochs, first_cell(layout, table.areas, epoch + epochs, after)


@kernel
def _depart(table: ValueTable, day: GuaranteesDay, ledger: DayLedger, epoch: int, free: Ints, learn: bool) -> None:
    """Some of those who are outside a window and got no order go offline, and are worth nothing from then on."""
    count = 0
    for number in free:
        if ledger.drivers[number].window_end <= epoch:
            free[count], count = number, count + 1
    for draw in range(day.first_leaver[epoch], min(day.first_leaver[epoch + 1], day.first_leaver[epoch] + count)):
        place, count = int(day.leavers[draw] * count), count - 1
        ledger.drivers[free[place]].left_at = epoch
        if learn:
            _learn(table, ledger.drivers[free[place]], 0.0)
        free[place] = free[count]


@kernel
def _learn(table: ValueTable, driver: np.record, dual: float) -> None:
    """(5.21): the dual is an observation of the state in which the driver's last decision left them."""
    if driver.cell != NEVER:
        observe(table.cells, table.areas, driver.cell, zone_at(table.layout, driver.x, driver.y), dual)
