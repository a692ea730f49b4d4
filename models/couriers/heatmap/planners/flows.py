"""The look-ahead's linear relaxation, as arcs between the places and epochs of each scenario."""

from dataclasses import dataclass

import numpy as np

from hedgeway.models.couriers.heatmap.data import COUNT, LANE, LAST, READY, City
from hedgeway.models.couriers.heatmap.horizon import Horizon
from hedgeway.saa.arrays import Floats, Ints


@dataclass(frozen=True)
class FlowNetwork:
    """Maximise `reward @ flow`, with no row above its `limit`.

    An arc adds to its `tail` row and its `batch` row of orders, and takes from its `head` row. The rows of
    drivers come first, by scenario, epoch and place. The last row stands for none, and binds nothing.
    The first `shared` arcs are the first stage, in runs of one copy for each scenario.
    """

    tail: Ints
    head: Ints
    batch: Ints
    reward: Floats
    limit: Floats
    shared: int
    scenarios: int
    epoch: Ints
    origin: Ints
    destination: Ints

    @property
    def is_match(self) -> np.ndarray:
        return self.batch < len(self.limit) - 1


def flows_of(city: City, horizon: Horizon, relocate: bool) -> FlowNetwork:
    scenarios, epochs, places = len(horizon.forecast), horizon.epochs, city.size + 1
    known, forecast = horizon.known, np.concatenate(horizon.forecast)
    driver_rows = scenarios * epochs * places
    limit = np.concatenate(
        [np.tile(horizon.drivers.ravel(), scenarios), np.repeat(known[:, COUNT], scenarios), forecast[:, COUNT], [0]]
    )
    none = len(limit) - 1

    # Columns: epoch, origin, destination, duration, row of orders.
    sure = _pickups(city, known, epochs)
    sure[4] = driver_rows + sure[4] * scenarios
    start, end = np.nonzero((city.links & relocate) | np.eye(places, dtype=bool))
    when = np.repeat(np.arange(epochs - 1), len(start))
    moves = [when, np.tile(start, epochs - 1), np.tile(end, epochs - 1), np.ones_like(when), np.full_like(when, none)]
    common = np.concatenate([sure, moves], axis=1)
    early = common[0] <= city.preparation
    common = np.repeat(np.concatenate([common[:, early], common[:, ~early]], axis=1), scenarios, axis=1)
    common_scenario = np.tile(np.arange(scenarios), len(early))
    common[4] = np.minimum(common[4] + common_scenario, none)

    own = _pickups(city, forecast, epochs)
    own_scenario = np.repeat(np.arange(scenarios), [len(table) for table in horizon.forecast])[own[4]]
    own[4] += driver_rows + len(known) * scenarios

    epoch, origin, destination, duration, batch = np.concatenate([common, own], axis=1)
    layer = np.concatenate([common_scenario, own_scenario]) * epochs + epoch
    return FlowNetwork(
        tail=layer * places + origin,
        head=np.where(epoch + duration < epochs, (layer + duration) * places + destination, none),
        batch=batch,
        reward=horizon.reward[epoch] * np.where(batch < none, 1, -horizon.move_penalty * (origin != destination)),
        limit=limit.astype(float),
        shared=int(early.sum()) * scenarios,
        scenarios=scenarios,
        epoch=epoch,
        origin=origin,
        destination=destination,
    )


def _pickups(city: City, orders: Ints, epochs: int) -> Ints:
    """One column for each epoch in which a row of orders can be picked up."""
    first = np.maximum(orders[:, READY], 0)
    choices = np.maximum(np.minimum(orders[:, LAST], epochs - 1) - first + 1, 0)
    row = np.repeat(np.arange(len(orders)), choices)
    epoch = np.arange(len(row)) + (first - choices.cumsum() + choices)[row]
    lane = orders[row, LANE]
    return np.array([epoch, *np.divmod(lane, city.size), city.travel.ravel()[lane], row])
