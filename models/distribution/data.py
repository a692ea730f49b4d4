"""A distribution network: who ships to whom, and what can be booked."""

from dataclasses import dataclass

from hedgeway.saa.arrays import Floats
from hedgeway.saa.scenarios.uncertainty import Uncertainty

# Loads are sums of decimals, so one that fills an option exactly may exceed it by rounding.
_FIT_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Site:
    """A supplier or a customer. Only a supplier's goods have a holding cost."""

    name: str
    spot_rate: float
    holding_cost: float = 0.0


@dataclass(frozen=True)
class Option:
    """`time` is the arrival at the centre or the dispatch from it. `book` forces or forbids the option."""

    site: str
    name: str
    time: float
    capacity: float
    cost: float
    book: bool | None = None
    time_label: str | None = None
    """The time as the user gave it, if that was a date or a time of day."""

    @property
    def largest_load(self) -> float:
        """Whether a load fits is decided by this alone, in the kernels and in the Pyomo models."""
        return self.capacity * (1 + _FIT_TOLERANCE)


@dataclass(frozen=True)
class History:
    """The past periods that make up the scenarios, and later ones with their demand by lane."""

    period: str
    periods: tuple[str, ...]
    held_out: tuple[str, ...]
    held_out_demand: Floats


@dataclass(frozen=True)
class Network:
    """The names of `demand` are the lanes, as (supplier, customer). A plan lists inbound, then outbound."""

    suppliers: tuple[Site, ...]
    customers: tuple[Site, ...]
    inbound: tuple[Option, ...]
    outbound: tuple[Option, ...]
    demand: Uncertainty
    history: History | None = None

    @property
    def lanes(self) -> tuple[tuple[str, str], ...]:
        return self.demand.names  # type: ignore[return-value]

    @property
    def options(self) -> tuple[Option, ...]:
        return self.inbound + self.outbound
