"""Small random networks, and a brute force that shares no code with the product's models."""

import itertools
import math
from fractions import Fraction

import numpy as np

from hedgeway.models.distribution.formulation.network import Network, Option, Site
from hedgeway.saa import ScenarioList


def random_network(seed, suppliers=2, customers=2, most_options=2, scenarios=3, book=False):
    """Few distinct times, whole volumes and some zeros, so that ties and exact fits are common."""
    rng = np.random.default_rng(seed)
    origins = tuple(Site(f"S{i}", rng.uniform(2, 9), rng.uniform(0, 1.5)) for i in range(suppliers))
    ends = tuple(Site(f"C{j}", rng.uniform(2, 9)) for j in range(customers))

    def offers(sites):
        return tuple(
            Option(site.name, f"O{n}", float(rng.integers(-1, 3)), capacity, capacity * rng.uniform(0.3, 3), choice)
            for site in sites
            for n in range(rng.integers(0 if seed % 5 == 0 else 1, most_options + 1))
            for capacity in [float(rng.integers(3, 16))]
            for choice in [[None, None, True, False][rng.integers(4)] if book else None]
        )

    lanes = [(i.name, j.name) for i in origins for j in ends]
    demand = rng.integers(0, 10, (scenarios, len(lanes))).astype(float)
    listed = ScenarioList.from_table(lanes, demand, rng.dirichlet([3] * scenarios))
    return Network(origins, ends, offers(origins), offers(ends), listed)


def recourse_by_enumeration(network, plan, demand):
    booked = [option for option, take in zip(network.options, plan, strict=True) if take]
    sites = {site.name: site for site in network.suppliers + network.customers}
    # In exact arithmetic, with room for the relative 1e-12 that must always fit.
    limits = {option: Fraction(option.capacity) * (1 + Fraction(2, 10**12)) for option in booked}
    choices = []
    for (i, j), volume in zip(network.lanes, demand, strict=True):
        paths = []
        for q, r in itertools.product(*([None, *(o for o in booked if o.site == site)] for site in (i, j))):
            if q is None or r is None:
                paths.append((volume * (sites[i].spot_rate * (q is None) + sites[j].spot_rate * (r is None)), q, r))
            elif q.time <= r.time:
                paths.append((volume * sites[i].holding_cost * (r.time - q.time), q, r))
        choices.append(sorted(paths, key=lambda path: path[0]))
    best = math.inf

    def extend(lane, cost, loads):
        nonlocal best
        if lane == len(choices):
            best = cost
            return
        for extra, *legs in choices[lane]:
            added = {o: loads.get(o, 0) + Fraction(demand[lane]) for o in legs if o}
            if cost + extra < best and all(load <= limits[o] for o, load in added.items()):
                extend(lane + 1, cost + extra, loads | added)

    extend(0, 0.0, {})
    return best


def cost_by_enumeration(network, plan, sample=None):
    sample = sample or network.demand.whole()
    booking = sum(option.cost for option, take in zip(network.options, plan, strict=True) if take)
    scenarios = zip(sample.values, sample.weights, strict=True)
    return booking + sum(weight * recourse_by_enumeration(network, plan, demand) for demand, weight in scenarios)


def optimum_by_enumeration(network, sample=None):
    plans = itertools.product(*((0, 1) if option.book is None else (option.book,) for option in network.options))
    return min(cost_by_enumeration(network, plan, sample) for plan in plans)
