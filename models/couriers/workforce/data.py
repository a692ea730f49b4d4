"""A workforce problem. Distances are in km, demand in requests an hour, and periods count from 0."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hedgeway.saa.arrays import Floats

LARGEST_CROWD = 1_000_000


@dataclass(frozen=True)
class Crowd:
    """Gig workers, or occasional drivers. The probabilities are for one driver and one period."""

    drivers: int
    joining: float
    resignation: float
    unmatched_resignation: float
    """Equal to `resignation` unless being matched matters, and never below it."""
    limit: int = LARGEST_CROWD
    rate: float = 1.0
    """The requests that an active driver offers to take in an hour."""

    def leaving(self, unmatched_share: Floats) -> Floats:
        """A driver's chance of resigning in a period: (4.2)."""
        return self.resignation + (self.unmatched_resignation - self.resignation) * np.clip(unmatched_share, 0, 1)


@dataclass(frozen=True)
class Window:
    """Hours of a period that are alike. Each matrix is by origin and destination."""

    name: str
    hours: float
    requests: Floats
    """As a multiple of the period's demand."""
    active: tuple[Floats, Floats]
    """The share of all gig workers, and of all occasional drivers, who are out on each route."""


@dataclass(frozen=True)
class Forward:
    """How Algorithm 2 learns. The defaults are the paper's for its base case."""

    episodes: int = 100_000
    learning_rate: float = 0.001
    aggregation: int = 100


@dataclass(frozen=True)
class Workforce:
    regions: tuple[str, ...]
    distance: Floats
    windows: tuple[Window, ...]
    demand: Floats
    crowds: tuple[Crowd, Crowd]
    """Gig workers, then occasional drivers."""
    fixed_drivers: int
    fixed_resignation: float
    fixed_hours: float
    wage: float
    hiring_cost: float
    severance: float
    """Infinite if nobody may be released."""
    fixed_cost_per_km: float
    gig_cost_per_km: float
    occasional_cost: float
    penalty: float
    speed: float
    service_minutes: float = 0.0
    discount: float = 1.0
    levels: tuple[int, int] = (32, 8)
    """How many sizes of each crowd a period's hiring table has."""
    forward: Forward | None = None
    """Given if the paper's two policies are to be compared too."""
    empty_per_driver: bool = False
    """Charge empty driving as (3.4a) prints it. Its units differ, so this serves only to rerun the paper."""

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def hours(self) -> float:
        return sum(window.hours for window in self.windows)

    @property
    def requests(self) -> float:
        """Requests in a period, for each unit of demand."""
        return sum(window.hours * float(window.requests.sum()) for window in self.windows)

    @property
    def period_wage(self) -> float:
        return self.wage * self.fixed_hours

    @property
    def matching_matters(self) -> bool:
        return any(crowd.drivers and crowd.unmatched_resignation > crowd.resignation for crowd in self.crowds)

    def prices(self) -> dict[str, float]:
        """What a short request costs under each price that is not zero."""
        km = float(self.distance.diagonal().mean())
        prices = {
            "penalty": self.penalty,
            "occasional_cost": self.occasional_cost,
            "gig_cost_per_km": self.gig_cost_per_km * km,
            "fixed_cost_per_km": self.fixed_cost_per_km * km,
        }
        return {name: price for name, price in prices.items() if price > 0}

    def active_share(self, kind: int, without_requests: bool = False) -> float:
        """The share of a crowd that is out in an average hour: anywhere, or on routes that nobody asks for."""
        shares = [
            window.active[kind][window.requests == 0] if without_requests else window.active[kind]
            for window in self.windows
        ]
        return sum(w.hours * float(share.sum()) for w, share in zip(self.windows, shares, strict=True)) / self.hours

    def saturation(self) -> Floats:
        """For each unit of demand: the fixed, gig and occasional drivers beyond whom one more changes nothing.

        Fixed drivers could serve every request and drive back empty. The least empty driving takes no longer.
        """
        back = self.distance.T * (1 - np.eye(len(self.regions)))
        round_trip = (self.distance + back) / self.speed + self.service_minutes / 60
        busy = np.array([(window.requests * round_trip).sum() for window in self.windows])
        fixed = max(busy.max(), busy @ [window.hours for window in self.windows] / self.fixed_hours)
        enough = [
            max(
                (window.requests[out] / (crowd.rate * window.active[kind][out])).max(initial=0.0)
                for window in self.windows
                for out in [window.active[kind] > 0]
            )
            for kind, crowd in enumerate(self.crowds)
        ]
        return np.array([fixed, *enough])

    def most_fixed_drivers(self) -> int:
        """The largest fleet worth employing. One more driver would be idle, and can be hired later at no more cost."""
        return max(self.fixed_drivers, math.ceil(self.saturation()[0] * self.demand.max()))

    def without_crowd(self) -> "Workforce":
        gig, occasional = (replace(crowd, drivers=0) for crowd in self.crowds)
        return replace(self, crowds=(gig, occasional), levels=(1, 1))
