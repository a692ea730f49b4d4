"""Heatmap selection and the joint model, in Pyomo. Equation numbers are those of Alnaggar (2021).

The thesis has a binary variable for each whole heatmap. Here each place picks a *view*: its own level, and how
many of its neighbours have each level. That fixes its row of P(h), and the views are polynomially many.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeway.models.couriers.heatmap.data import City
from hedgeway.models.couriers.heatmap.formulation.look_ahead import FIRST_STAGE, controlled_model, moved, stage
from hedgeway.models.couriers.heatmap.response import answer

JOINT_FIRST_STAGE = (*FIRST_STAGE, "show")
# Just under one driver, by more than a solver's tolerance.
_ROUNDING = 1 - 1e-4


def selection_model() -> pyo.AbstractModel:
    """HSP, (4.5). Its deviation from the planned matches is a zone's shortfall of drivers."""
    model = pyo.AbstractModel("heatmap selection")
    model.ZONES = pyo.Set(doc="N")
    model.PLACES = pyo.Set(doc="N, and node 0 for offline drivers")
    model.LINKS = pyo.Set(dimen=2, doc="A")
    model.LEVELS = pyo.Set(doc="0 to gamma - 1")
    model.ROUNDS = pyo.Set(initialize=[0], doc="Only this epoch's heatmap is chosen")
    model.TIERS = pyo.Set()
    model.idle = pyo.Param(model.ROUNDS, model.PLACES, initialize=0, mutable=True, doc="bar m^u")
    model.wanted = pyo.Param(
        model.TIERS, model.ZONES, initialize=0, mutable=True, doc="bar x, less deliveries that end"
    )
    model.weight = pyo.Param(model.TIERS, initialize=0, mutable=True)
    model.show = pyo.Var(model.ROUNDS, model.ZONES, model.LEVELS, within=pyo.Binary, doc="y")
    _add_response(model)

    model.shortfall = pyo.Var(model.TIERS, model.ZONES, within=pyo.NonNegativeReals, doc="phi")
    model.drivers_cover_matches = pyo.Constraint(model.TIERS, model.ZONES, rule=_drivers_cover_matches, doc="(4.5d)")
    model.total_shortfall = pyo.Objective(
        rule=lambda m: sum(m.weight[tier] * m.shortfall[tier, zone] for tier, zone in m.shortfall), doc="(4.5a)"
    )
    return model


def joint_model() -> pyo.AbstractModel:
    """MHSP, (B.1) and (B.2): the controlled model, with each move held to its expectation, rounded down."""
    model = controlled_model()
    model.name = "matching and heatmap selection"
    model.LEVELS = pyo.Set(doc="0 to gamma - 1")
    model.ROUNDS = pyo.Set(
        initialize=lambda m: list(m.EPOCHS)[: max(len(m.EPOCHS) - 1, 1)], doc="Epochs with a heatmap"
    )
    model.show = pyo.Var(lambda m: stage(m, m.ROUNDS * m.ZONES * m.LEVELS, True), within=pyo.Binary, doc="y")
    model.show_later = pyo.Var(lambda m: stage(m, m.ROUNDS * m.ZONES * m.LEVELS, False), within=pyo.Binary, doc="y^s")
    _add_response(model)

    model.moves_follow_heatmap = pyo.Constraint(
        model.ROUNDS,
        model.LINKS,
        rule=lambda m, *move: (0, m.expected_move[move] - moved(m, *move), _ROUNDING),
        doc="(B.1c), (B.1e)",
    )
    return model


def view_data(city: City) -> dict[str, Any]:
    """Every view of every place, with the chances that follow from it."""
    levels, data = range(city.response.levels), {}
    for place in range(city.size + 1):
        degree = int(city.links[place, :-1].sum())
        owns = levels if place < city.size else [len(levels)]
        for view, (own, seen) in enumerate(
            itertools.product(owns, itertools.combinations_with_replacement(levels, degree))
        ):
            around = np.array([seen.count(level) for level in levels])
            move, stay = answer(city.response, own, around) if degree or place < city.size else (0.0 * around, 1.0)
            data[place, view] = own, around.tolist(), move.tolist(), stay
    return {
        "LEVELS": {None: list(levels)},
        "VIEWS": {place: [view for at, view in data if at == place] for place in range(city.size + 1)},
        "own_level": {key: own for key, (own, *_) in data.items()},
        "around": {(*key, level): entry[1][level] for key, entry in data.items() for level in levels},
        "move_chance": {(*key, level): entry[2][level] for key, entry in data.items() for level in levels},
        "stay_chance": {key: stay for key, (*_, stay) in data.items()},
    }


def _shown(m: Any, *index: int) -> Any:
    return m.show[index] if index in m.show else m.show_later[index]


def _near(m: Any, place: int) -> list[int]:
    return [zone for zone in m.ZONES if (place, zone) in m.LINKS]


def _add_response(model: pyo.AbstractModel) -> None:
    """Define `expected_move` and `expected_stay` as idle drivers times P(h), exactly: (4.5c)."""
    model.VIEWS = pyo.Set(model.PLACES)
    model.SIGHTS = pyo.Set(dimen=2, initialize=lambda m: [(place, v) for place in m.PLACES for v in m.VIEWS[place]])
    model.PULLS = pyo.Set(dimen=2, initialize=lambda m: [link for link in m.LINKS if link[1] in m.ZONES])
    model.own_level = pyo.Param(model.SIGHTS, doc="epsilon_i")
    model.around = pyo.Param(model.SIGHTS, model.LEVELS, doc="Neighbours with this level")
    model.move_chance = pyo.Param(model.SIGHTS, model.LEVELS, doc="p_ij, for one neighbour with this level")
    model.stay_chance = pyo.Param(model.SIGHTS, doc="p_ii")
    model.most_idle = pyo.Param(model.PLACES, initialize=1, mutable=True, within=pyo.PositiveReals, doc="M")
    model.sees = pyo.Var(model.ROUNDS, model.SIGHTS, within=pyo.Binary)
    model.answering = pyo.Var(model.ROUNDS, model.SIGHTS, within=pyo.NonNegativeReals, doc="Idle drivers, by view")
    model.drawn = pyo.Var(model.ROUNDS, model.PULLS, model.LEVELS, within=pyo.NonNegativeReals)

    def over_views(m: Any, variable: Any, r: int, place: int, factor: Callable[[int], Any] = lambda _: 1) -> Any:
        return sum(factor(view) * variable[r, place, view] for view in m.VIEWS[place])

    @model.Constraint(model.ROUNDS, model.ZONES, doc="(4.5b), (B.1b)")
    def one_level(m: Any, r: int, zone: int) -> Any:
        return sum(_shown(m, r, zone, level) for level in m.LEVELS) == 1

    @model.Constraint(model.ROUNDS, model.PLACES)
    def one_view(m: Any, r: int, place: int) -> Any:
        return over_views(m, m.sees, r, place) == 1

    @model.Constraint(model.ROUNDS, model.ZONES, model.LEVELS)
    def view_has_own_level(m: Any, r: int, zone: int, level: int) -> Any:
        return over_views(m, m.sees, r, zone, lambda v: int(m.own_level[zone, v] == level)) == _shown(m, r, zone, level)

    @model.Constraint(model.ROUNDS, model.PLACES, model.LEVELS)
    def view_counts_neighbours(m: Any, r: int, place: int, level: int) -> Any:
        shown = [_shown(m, r, zone, level) for zone in _near(m, place)]
        counted = over_views(m, m.sees, r, place, lambda v: m.around[place, v, level])
        return counted == sum(shown) if shown else pyo.Constraint.Skip

    @model.Constraint(model.ROUNDS, model.PLACES)
    def all_idle_drivers_answer(m: Any, r: int, place: int) -> Any:
        return over_views(m, m.answering, r, place) == m.idle[r, place]

    @model.Constraint(model.ROUNDS, model.SIGHTS)
    def answer_what_is_seen(m: Any, r: int, place: int, view: int) -> Any:
        return m.answering[r, place, view] <= m.most_idle[place] * m.sees[r, place, view]

    @model.Expression(model.ROUNDS, model.PLACES, model.LEVELS, doc="What each neighbour of this level receives")
    def share(m: Any, r: int, place: int, level: int) -> Any:
        return over_views(m, m.answering, r, place, lambda v: m.move_chance[place, v, level])

    @model.Constraint(model.ROUNDS, model.PULLS, model.LEVELS)
    def drawn_by_level_shown(m: Any, r: int, place: int, zone: int, level: int) -> Any:
        chance = max(m.move_chance[place, view, level] for view in m.VIEWS[place])
        most = chance * m.most_idle[place] * _shown(m, r, zone, level) if chance else 0
        return m.drawn[r, place, zone, level] <= most

    @model.Constraint(model.ROUNDS, model.PULLS, model.LEVELS)
    def one_share_each(m: Any, r: int, place: int, zone: int, level: int) -> Any:
        return m.drawn[r, place, zone, level] <= m.share[r, place, level]

    @model.Constraint(model.ROUNDS, model.PLACES, model.LEVELS)
    def all_shares_drawn(m: Any, r: int, place: int, level: int) -> Any:
        drawn = [m.drawn[r, place, zone, level] for zone in _near(m, place)]
        shares = over_views(
            m, m.answering, r, place, lambda v: m.around[place, v, level] * m.move_chance[place, v, level]
        )
        return sum(drawn) == shares if drawn else pyo.Constraint.Skip

    @model.Expression(model.ROUNDS, model.PLACES)
    def expected_stay(m: Any, r: int, place: int) -> Any:
        return over_views(m, m.answering, r, place, lambda v: m.stay_chance[place, v])

    @model.Expression(model.ROUNDS, model.LINKS, doc="u")
    def expected_move(m: Any, r: int, place: int, target: int) -> Any:
        if target in m.ZONES:
            return sum(m.drawn[r, place, target, level] for level in m.LEVELS)
        drawn = sum(m.drawn[r, place, zone, level] for zone in _near(m, place) for level in m.LEVELS)
        return m.idle[r, place] - m.expected_stay[r, place] - drawn


def _drivers_cover_matches(m: Any, tier: int, zone: int) -> Any:
    received = sum(m.expected_move[0, place, zone] for place in m.PLACES if (place, zone) in m.LINKS)
    return m.expected_stay[0, zone] + received + m.shortfall[tier, zone] >= m.wanted[tier, zone]
