"""The matching LP (5.20) by shortest augmenting paths, with its duals."""

import numpy as np

from hedgeway.models.kernels import kernel
from hedgeway.saa.arrays import Floats, Ints


@kernel
def assign(matched: Floats, idle: Floats) -> tuple[Ints, Floats, Floats]:
    """Each driver's order or -1, the drivers' duals, and the orders' duals.

    `matched[a, b]` is the worth of a match, or minus infinity if it is too late; `idle[a]` is that of none.
    The LP has many duals. Multipliers start at zero and rise only as far as they must, which gives the one in which
    a driver's dual is exactly what the optimum would lose without that driver.
    """
    drivers, orders = matched.shape
    order_of, driver_of = np.full(drivers, -1), np.full(orders, -1)
    surplus, multiplier = np.zeros(drivers), np.zeros(orders)
    distance, reached_from, settled = np.zeros(orders), np.full(orders, -1), np.full(orders, -1)
    for newcomer in range(drivers):
        for order in range(orders):
            distance[order] = np.inf
        # A path ends at a free order, or with a driver on it who goes idle.
        driver, reach, end, idler = newcomer, 0.0, np.inf, -1
        while True:
            giving_up = reach + surplus[driver]
            if giving_up < end:
                end, idler = giving_up, driver
            nearest, reach = -1, end
            for order in range(orders):
                if settled[order] != newcomer:
                    through = giving_up + idle[driver] + multiplier[order] - matched[driver, order]
                    if through < distance[order]:
                        distance[order], reached_from[order] = through, driver
                    if distance[order] < reach:
                        nearest, reach = order, distance[order]
            if nearest < 0 or driver_of[nearest] < 0:
                break
            settled[nearest], driver = newcomer, driver_of[nearest]
        surplus[newcomer] = -reach
        for order in range(orders):
            if settled[order] == newcomer:
                multiplier[order] += reach - distance[order]
                surplus[driver_of[order]] -= reach - distance[order]
        if nearest < 0:
            nearest, order_of[idler] = order_of[idler], -1
        while nearest >= 0:
            driver = driver_of[nearest] = reached_from[nearest]
            order_of[driver], nearest = nearest, order_of[driver]
    for driver in range(drivers):
        surplus[driver] += idle[driver]
    return order_of, surplus, multiplier
