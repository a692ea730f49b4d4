"""The routing guide: the cheapest routes for one period's orders on a plan's vehicles."""

import numpy as np

from hedgeway.models.distribution.formulation.arrays import NetworkArrays, largest_vehicles, vehicles_of
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.models.distribution.problem import Extensive
from hedgeway.models.distribution.routing_guide.orders import Orders
from hedgeway.models.distribution.routing_guide.rides import rides
from hedgeway.models.distribution.routing_guide.tables import GuideTables
from hedgeway.models.distribution.warm_up import compile_routing
from hedgeway.models.study import Findings
from hedgeway.saa.arrays import Floats, Ints
from hedgeway.saa.execution.limits import Limits
from hedgeway.saa.scenarios.uncertainty import ScenarioList
from hedgeway.saa.solvers.settings import require
from hedgeway.saa.statistics.intervals import relative_gap

_GAP = 1e-4
# There is one scenario, so the clock is to stop the solver, and not its cap on nodes.
_EFFORT = 1000.0


def routing_guide(network: Network, plan: Floats, orders: Orders, solver: str, seconds: float) -> Findings:
    require(solver)
    compile_routing(network.split)
    numbers = {shipment: k for k, shipment in enumerate(dict.fromkeys(line.shipment for line in orders.lines))}
    shipment_of, quantities = [numbers[line.shipment] for line in orders.lines], [o.quantity for o in orders.lines]
    demand = ScenarioList.from_table(list(numbers), np.array([np.bincount(shipment_of, quantities)], float))
    # All methods evaluate a plan in the same way.
    problem = Extensive(network.on_time(demand, np.array([orders.spot_index])), solver)
    recourse = problem.recourse(plan, problem.uncertainty.listed(), Limits(_GAP))
    # The clock starts here, so that compiling the kernels on first use is not charged to it.
    recourse.limits = Limits(_GAP, seconds, _EFFORT)
    routing, vehicles = recourse.prove().routing, vehicles_of(plan)
    taken = rides(network, problem.arrays, vehicles, routing.parts(), shipment_of, quantities)
    tables = GuideTables(problem.paths, vehicles, recourse.sample, orders.lines, shipment_of, orders.spot_index)
    routes = [tables.route_row(ride) for ride in taken]
    costs = {"booking_cost": recourse.booking_cost}
    for kind in ("carrying_cost", "handling_cost", "holding_cost", "spot_cost"):
        costs[kind] = sum(row[kind] for row in routes)
    cost = sum(costs.values())
    bound = min(float(recourse.bounds[0]), cost)
    gap = relative_gap(bound, cost)
    return {
        "status": "gap_reached" if gap <= _GAP * (1 + 1e-6) else "time_limit",
        "cost": cost,
        "lower_bound": bound,
        "gap": gap,
        "costs": costs,
        "orders": {
            "count": len(quantities),
            "quantity": sum(quantities),
            "shipments": len(numbers),
            "divided": int((np.bincount([ride.order for ride in taken]) > 1).sum()),
            "oversize": _oversize(problem.arrays, vehicles, recourse.sample.values[0]),
            "period": orders.period,
            "start": orders.start,
            "spot_index": orders.spot_index,
        },
        "freight": {
            "loads": network.loads,
            "centres": [centre.name for centre in network.centres],
            "cycle": network.cycle,
            "clock": network.clock.form,
            "flat_tariffs": problem.paths.flat,
        },
        "tables": {"routes": routes, **tables.load_tables(taken, routes), "spot": tables.spot_rows(taken)},
    }


def _oversize(arrays: NetworkArrays, plan: Ints, sizes: Floats) -> float:
    """The volume of whole shipments that are larger than all vehicles on one leg, where some are booked."""
    largest = largest_vehicles(arrays, plan)[arrays.shipment_sites]
    return 0.0 if arrays.split else float(sizes @ ((largest > 0) & (largest < sizes[:, None])).any(axis=1))
