"""What `generate distribution` offers: the thesis's networks, or a week of pallet freight."""

from typing import Any

import numpy as np

from hedgeway.instances.distribution.generators.thesis import SETS, choose_lanes, generate
from hedgeway.instances.distribution.generators.week import Places, Week
from hedgeway.instances.workbook.field import Field
from hedgeway.instances.workbook.grid import MOST_ROWS
from hedgeway.instances.workbook.schema import Draft, Generator
from hedgeway.saa.errors import InputError
from hedgeway.saa.messages import Message, Place, Remedy, fault
from hedgeway.saa.scenarios.sampling import random_stream

_MAP_KM = 600
_CENTRE_RING_KM = 130

_NETWORK = Field(
    "network",
    "choice",
    "thesis follows the thesis's recipe. week is pallet freight by van, rigid and artic on a weekly timetable.",
    default="thesis",
    choices=("thesis", "week"),
)
_OPTIONS = (
    Field("set", "whole", "The size, from the thesis's Table 2.2.", default=1, low=1, high=10),
    Field(
        "setting",
        "choice",
        "A and B have two capacity levels, C and D three. B and D have synchronised times.",
        default="A",
        choices=("A", "B", "C", "D"),
    ),
    Field("instance", "whole", "Instances share the network and differ in demand and options.", default=1, low=1),
    Field("seed", "whole", "Fixes the network and every other draw.", default=0),
    Field("suppliers", "whole", "Overrides the set's number of suppliers.", optional=True, low=1, high=5000),
    Field("customers", "whole", "Overrides the set's number of customers.", optional=True, low=1, high=5000),
    Field("lanes", "whole", "Overrides the set's number of lanes.", optional=True, low=1, high=200_000),
    Field(
        "spot_factor",
        "number",
        "The thesis's disutility factor r, which multiplies spot rates.",
        default=4.0,
        high=1e6,
    ),
    Field("holding_scale", "number", "Multiplies holding costs.", default=1.0, high=1e6),
    Field("times", "whole", "Arrival or dispatch times at each site.", default=3, low=1, high=100),
    Field("variation", "number", "Makes demand lognormal, with this ratio of sd to mean.", optional=True, high=10),
    Field("correlation", "number", "The setting demand_correlation.", default=0.0, high=1),
)
_THESIS_ONLY = ("setting", "spot_factor", "times")
_WEEK_OPTIONS = (
    Field("centres", "whole", "For week: the number of centres.", default=1, low=1, high=20),
    Field("days", "whole", "For week: the days with departures.", default=3, low=1, high=7),
    Field(
        "ready_days",
        "whole",
        "For week: the days on which goods become ready. With 0, a lane has one shipment and no ready time.",
        default=0,
        high=7,
    ),
    Field("loads", "choice", "For week: the setting loads.", default="split", choices=("whole", "split")),
    Field("tariffs", "yes/no", "For week: add weight breaks, minimum charges and direct lanes.", default=False),
    Field("lead_times", "yes/no", "For week: give each lane a lead time of three to five days.", default=False),
)


def make(network: str = "thesis", **given: Any) -> Draft:
    defaults = {option.name: option.default for option in (*_OPTIONS, *_WEEK_OPTIONS)}
    other, foreign = ("thesis", _THESIS_ONLY) if network == "week" else ("week", [each.name for each in _WEEK_OPTIONS])
    options = defaults | given
    if misplaced := [name for name in foreign if options[name] != defaults[name]]:
        raise InputError(*(_misplaced(name, other) for name in misplaced))
    own = {name: value for name, value in options.items() if name not in foreign}
    return _generate_week(**own) if network == "week" else generate(**own)


def _misplaced(option: str, network: str) -> Message:
    place = Place(f"--{option.replace('_', '-')}", setting=option)
    remedy = Remedy(
        "Choose that network, or leave it out.", on_command_line=f"Give --network {network}, or leave it out."
    )
    return fault("unused-setting", place, f"it applies only to the network {network}.", remedy, network=network)


def _generate_week(
    set: int,
    instance: int,
    seed: int,
    suppliers: int | None,
    customers: int | None,
    lanes: int | None,
    centres: int,
    holding_scale: float,
    variation: float | None,
    **rules: Any,
) -> Draft:
    """Instances of one size and seed share their map and lanes, and differ in demand and costs."""
    sizes, lanes = (suppliers or SETS[set][0], customers or SETS[set][1]), lanes or SETS[set][2]
    if max(3 * max(sizes) * centres * rules["days"], lanes * max(rules["ready_days"], 3)) >= MOST_ROWS:
        cause, advice = f"A sheet would have over {MOST_ROWS:,} rows.", "Ask for fewer sites, lanes, centres or days."
        raise InputError(fault("over-limit", None, cause, advice, limit=MOST_ROWS))
    rng = random_stream(seed, f"week {sizes} {lanes}")
    origins, destinations = (
        _named(letter, rng.uniform(-0.5, 0.5, (count, 2)) @ [_MAP_KM, _MAP_KM * 1j])
        for letter, count in zip("SC", sizes, strict=True)
    )
    ring = _CENTRE_RING_KM * (centres > 1) * np.exp(2j * np.pi * np.arange(centres) / centres)
    names = list(origins), list(destinations)
    week = Week(
        origins,
        destinations,
        _named("H", ring),
        [(names[0][i], names[1][j]) for i, j in choose_lanes(np.ones(sizes, bool), lanes, rng)],
        holding_cost=Week.holding_cost * holding_scale,
        variation=Week.variation if variation is None else variation,
        **rules,
    )
    about = (
        f"A generated week of pallet freight: {sizes[0]} suppliers, {sizes[1]} customers, {lanes} lanes, instance "
        f"{instance}, seed {seed}. Times are in hours. The figures are made up."
    )
    return week.draft(random_stream(seed, f"week terms {sizes} {lanes}", instance), about)


def _named(letter: str, places: Any) -> Places:
    digits = max(len(str(len(places))), 2)
    return {f"{letter}{number:0{digits}}": complex(place) for number, place in enumerate(places, 1)}


GENERATOR = Generator((_NETWORK, *_OPTIONS, *_WEEK_OPTIONS), make)
