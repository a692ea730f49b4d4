"""Small random problems, and references that share no code with the model."""

import functools
import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

from hedgeway.models.couriers.workforce.data import Crowd, Window, Workforce
from hedgeway.models.couriers.workforce.study import solve
from hedgeway.saa.execution.options import Options
from hedgeway.saa.execution.runner import Runner


def random_problem(seed, regions=2, windows=1, demand=(4.0, 5.0, 3.0), crowds=(2, 1), limits=(4, 2), **changes):
    """`unmatched` is the chance that an unmatched driver leaves. Prices are irregular, so no dispatches tie."""
    rng, unmatched = np.random.default_rng(seed), changes.pop("unmatched", None)

    def shares(density=1.0):
        weights = rng.random((regions, regions)) * (rng.random((regions, regions)) < density)
        weights[0, -1] += 0.2
        return weights / weights.sum()

    own = tuple(
        Window(str(k), 1.0 + k, shares(0.7) * rng.uniform(0.6, 1.4), (shares() * 0.9, shares() * 0.6))
        for k in range(windows)
    )
    values = {
        "regions": tuple(map(str, range(regions))),
        "distance": rng.uniform(1, 6, (regions, regions)),
        "windows": own,
        "demand": np.array(demand, dtype=float),
        "crowds": tuple(
            Crowd(size, joining, leaving, unmatched or leaving, limit, rate)
            for size, limit, joining, leaving, rate in zip(
                crowds, limits, (0.5, 0.3), (0.1, 0.2), (1.5, 2), strict=True
            )
        ),
        "fixed_drivers": 0,
        "fixed_resignation": 0.15,
        "fixed_hours": 0.8 * sum(window.hours for window in own),
        "wage": rng.uniform(6, 14),
        "hiring_cost": 0.0,
        "severance": math.inf,
        "fixed_cost_per_km": 0.34,
        "gig_cost_per_km": rng.uniform(0.6, 0.9),
        "occasional_cost": rng.uniform(2, 5),
        "penalty": 12.0,
        "speed": 19.0,
    }
    return Workforce(**values | changes)


def paper_lp(data, demand, fixed, gig, occasional):
    """(3.4) row by row, in drivers on the road, with (A.2). Returns the cost and what each crowd serves."""
    count, windows = len(data.regions), len(data.windows)
    full, empty, by_gig, by_occasional, lost = np.arange(5 * windows * count**2).reshape(5, windows, count, count)
    share = lost.max() + 1 + np.arange(windows * count).reshape(windows, count)
    size, hours = share.max() + 1, np.array([window.hours for window in data.windows])[:, None, None]
    mu_full, mu = 1 / (data.distance / data.speed + data.service_minutes / 60), data.speed / data.distance
    away, equal, at_most = 1 - np.eye(count), [], []

    def row(*terms):
        values = np.zeros(size)
        for columns, factor in terms:
            np.add.at(values, columns, factor)
        return values

    cost = row(
        (full, hours * data.fixed_cost_per_km * data.distance * mu_full),
        (empty, hours * data.fixed_cost_per_km * data.distance * mu * away),
        (by_gig, hours * data.gig_cost_per_km * data.distance),
        (by_occasional, hours * data.occasional_cost),
        (lost, hours * data.penalty),
    )
    for k, window in enumerate(data.windows):
        asked = demand * window.requests
        at_most.append((row((full[k], 1), (empty[k], 1)), fixed))
        for i in range(count):
            leaving, arriving = row((share[k, i], asked[i].sum())), row((full[k, :, i], mu_full[:, i]))
            empty_in, empty_out = row((empty[k, :, i], (mu * away)[:, i])), row((empty[k, i], (mu * away)[i]))
            at_most += [(empty_in - leaving, 0), (leaving - empty_in - arriving, 0)]
            equal.append((leaving + empty_out - empty_in - arriving, 0))
            for j in range(count):
                others = ((columns[k, i, j], 1) for columns in (by_gig, by_occasional, lost))
                equal.append((row((share[k, i], asked[i, j]), (full[k, i, j], -mu_full[i, j])), 0))
                equal.append((row((share[k, i], asked[i, j]), *others), asked[i, j]))
                at_most.append((row((empty[k, i, j], (mu * away)[i, j])) - arriving, 0))
                for kind, (columns, drivers) in enumerate(((by_gig, gig), (by_occasional, occasional))):
                    supply = drivers * data.crowds[kind].rate * window.active[kind][i, j]
                    at_most.append((row((columns[k, i, j], 1)), supply))
    at_most.append((row((full, hours), (empty, hours)), data.fixed_hours * fixed))
    found = linprog(cost, *zip(*at_most, strict=True), *zip(*equal, strict=True))
    return found.fun, [(hours * found.x[columns]).sum() for columns in (by_gig, by_occasional)]


def binomial(trials, chance):
    return [(k, math.comb(trials, k) * chance**k * (1 - chance) ** (trials - k)) for k in range(trials + 1)]


@functools.cache
def crowd_moves(crowd, size, leaving):
    moves = {}
    for (left, one), (joined, other) in itertools.product(binomial(size, leaving), binomial(size, crowd.joining)):
        following = min(size - left + joined, crowd.limit)
        moves[following] = moves.get(following, 0) + one * other
    return list(moves.items())


def brute_force(data):
    """The optimum by trying every decision after every outcome, with a driver more than the model allows itself."""
    operate = functools.cache(functools.partial(paper_lp, data))

    @functools.cache
    def after_deciding(period, fixed, *sizes):
        cost, served = operate(data.demand[period], fixed, *sizes)
        moves = []
        for kind, (crowd, size) in enumerate(zip(data.crowds, sizes, strict=True)):
            out = sum(window.hours * size * window.active[kind].sum() for window in data.windows)
            idle = (out - served[kind] / crowd.rate) / sum(window.hours for window in data.windows) / max(size, 1)
            moves.append(crowd_moves(crowd, size, crowd.unmatched_resignation * idle + crowd.resignation * (1 - idle)))
        outcomes = itertools.product(binomial(fixed, 1 - data.fixed_resignation), *moves)
        future = sum(a * b * c * value(period + 1, n, g, o) for (n, a), (g, b), (o, c) in outcomes)
        return cost + data.wage * data.fixed_hours * fixed + data.discount * future

    @functools.cache
    def value(period, fixed, *sizes):
        if period == data.periods:
            return 0.0
        return min(
            after_deciding(period, employed, *sizes)
            + (data.hiring_cost * (employed - fixed) if employed >= fixed else data.severance * (fixed - employed))
            for employed in range(data.most_fixed_drivers() + 2)
        )

    return value(0, data.fixed_drivers, *(crowd.drivers for crowd in data.crowds))


def run(data, **options):
    return solve(data, Runner(Options(**{"replications": 2, "scenarios": 2} | options)))


@pytest.fixture(scope="session")
def kit():
    return SimpleNamespace(
        problem=random_problem, paper_lp=paper_lp, crowd_moves=crowd_moves, brute_force=brute_force, run=run
    )


@pytest.fixture(
    params=[
        pytest.param({}, id="no releases"),
        pytest.param({"severance": 3.0, "fixed_drivers": 4}, id="severance"),
        pytest.param({"severance": 0.0}, id="free releases", marks=pytest.mark.slow),
        pytest.param({"severance": 2.0, "hiring_cost": 4.0, "discount": 0.8, "service_minutes": 3.0}, id="all costs"),
        pytest.param({"windows": 2, "demand": (3.0, 0.0, 4.0)}, id="windows and a closed period"),
        pytest.param({"unmatched": 1.0}, id="matched", marks=pytest.mark.slow),
        pytest.param({"unmatched": 0.6, "severance": 1.0, "hiring_cost": 1.0, "windows": 2}, id="matched with all"),
    ]
)
def variant(request):
    return request.param
