"""The look-ahead models in Pyomo, for one scenario. Equation numbers are those of Alnaggar (2021).

Epochs count from now. A batch is the orders that share an origin, a destination, and a first and last epoch
of pickup. Whatever changes from one epoch to the next is a mutable parameter.
"""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

FIRST_STAGE = ("match", "move")


def controlled_model() -> pyo.AbstractModel:
    """MCDRP, (4.2) and (4.3): the platform tells idle drivers where to go."""
    return _look_ahead_model("matching with controlled relocation", relocate=True)


def matching_only_model() -> pyo.AbstractModel:
    """MNDRP, (B.3) and (B.4): idle drivers stay."""
    return _look_ahead_model("matching without relocation", relocate=False)


def matched(m: Any, *pickup: int) -> Any:
    return (m.match if pickup[0] <= m.preparation.value else m.match_later)[pickup]


def moved(m: Any, *move: int) -> Any:
    return (m.move if move[0] <= m.preparation.value else m.move_later)[move]


def stage(m: Any, members: Any, first: bool) -> list[tuple[int, ...]]:
    """Of members that start with an epoch, those of one stage. The first lasts as long as all orders are known."""
    return [member for member in members if (member[0] <= m.preparation.value) == first]


def _look_ahead_model(name: str, relocate: bool) -> pyo.AbstractModel:
    model = pyo.AbstractModel(name)
    model.ZONES = pyo.Set(doc="N")
    model.PLACES = pyo.Set(doc="N, and node 0 for offline drivers")
    model.LINKS = pyo.Set(dimen=2, doc="A")
    model.EPOCHS = pyo.Set(doc="l, from t to t + Gamma")
    model.BATCHES = pyo.Set(dimen=4, doc="i, j, first and last epoch of pickup")
    model.PICKUPS = pyo.Set(
        dimen=5,
        initialize=lambda m: [(epoch, *batch) for batch in m.BATCHES for epoch in range(batch[2], batch[3] + 1)],
    )
    model.MOVES = pyo.Set(
        dimen=3,
        initialize=lambda m: [
            (epoch, *link)
            for epoch in m.EPOCHS
            for link in [*((place, place) for place in m.PLACES), *(m.LINKS if relocate else ())]
        ],
    )

    model.travel = pyo.Param(model.ZONES, model.ZONES, within=pyo.PositiveIntegers, doc="tau")
    model.preparation = pyo.Param(within=pyo.NonNegativeIntegers, doc="Delta")
    model.whole_recourse = pyo.Param(within=pyo.Boolean, default=True, doc="Whether later drivers are whole too")
    model.move_penalty = pyo.Param(within=pyo.NonNegativeReals)
    model.reward = pyo.Param(model.EPOCHS, initialize=0, mutable=True, doc="alpha^(l - t)")
    model.freed = pyo.Param(
        model.EPOCHS, model.PLACES, initialize=0, mutable=True, doc="m at t, and drivers in transit"
    )
    model.orders = pyo.Param(model.BATCHES, initialize=0, mutable=True, doc="d")

    model.match = pyo.Var(lambda m: stage(m, m.PICKUPS, True), within=pyo.NonNegativeIntegers, doc="x")
    model.move = pyo.Var(lambda m: stage(m, m.MOVES, True), within=pyo.NonNegativeIntegers, doc="u")
    model.match_later = pyo.Var(lambda m: stage(m, m.PICKUPS, False), within=_recourse_domain, doc="x^s")
    model.move_later = pyo.Var(lambda m: stage(m, m.MOVES, False), within=_recourse_domain, doc="u^s")
    model.index_flows = pyo.BuildAction(rule=_index_flows)

    model.available = pyo.Expression(
        model.EPOCHS, model.PLACES, rule=lambda m, *node: m.freed[node] + sum(m.arriving[node]), doc="m, (4.2f)"
    )
    model.idle = pyo.Expression(
        model.EPOCHS, model.PLACES, rule=lambda m, *node: m.available[node] - sum(m.delivering[node]), doc="m^u"
    )
    model.idle_drivers_stay_or_move = pyo.Constraint(
        model.EPOCHS, model.PLACES, rule=lambda m, *node: sum(m.moving[node]) == m.idle[node], doc="(4.2b), (4.2e)"
    )
    model.each_order_once = pyo.Constraint(model.BATCHES, rule=_each_order_once, doc="(4.2c), (4.2d)")
    model.negative_value = pyo.Objective(rule=lambda m: -_value(m), doc="(4.2a), (4.3a)")
    return model


def _recourse_domain(m: Any, *_: int) -> Any:
    return pyo.NonNegativeIntegers if m.whole_recourse.value else pyo.NonNegativeReals


def _index_flows(m: Any) -> None:
    m.arriving, m.delivering, m.moving = defaultdict(list), defaultdict(list), defaultdict(list)
    for pickup in m.PICKUPS:
        epoch, origin, destination = pickup[:3]
        m.delivering[epoch, origin].append(matched(m, *pickup))
        m.arriving[epoch + m.travel[origin, destination], destination].append(matched(m, *pickup))
    for epoch, origin, destination in m.MOVES:
        m.moving[epoch, origin].append(moved(m, epoch, origin, destination))
        m.arriving[epoch + 1, destination].append(moved(m, epoch, origin, destination))


def _each_order_once(m: Any, *batch: int) -> Any:
    return sum(matched(m, epoch, *batch) for epoch in range(batch[2], batch[3] + 1)) <= m.orders[batch]


def _value(m: Any) -> Any:
    return sum(
        m.reward[epoch]
        * (
            sum(match for zone in m.ZONES for match in m.delivering[epoch, zone])
            - m.move_penalty * sum(moved(m, epoch, *link) for link in m.LINKS if (epoch, *link) in m.MOVES)
        )
        for epoch in m.EPOCHS
    )
