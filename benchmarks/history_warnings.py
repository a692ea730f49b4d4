"""How often the warnings about a history fire on plain random variation, how often on a real change, and their cost.

python benchmarks/history_warnings.py [HISTORIES]
"""

import sys
import time

import numpy as np

from hedgeway.models.distribution.formulation.network import Shipment
from hedgeway.models.history.drift import LaneChanges, LevelChange, Season, Spell, find_drift
from hedgeway.models.history.order_history import OrderHistory
from hedgeway.models.history.training_window import WindowRules
from support import header, row

STARTS = {"day": 738_000, "week": 105_400, "month": 24_240}
SIZES = [("week", 12, 3), ("week", 26, 1), ("week", 52, 20), ("week", 156, 300), ("month", 60, 40), ("day", 800, 20)]


def warnings_on(period, volumes):
    numbers = STARTS[period] + np.arange(len(volumes))
    shipments = tuple(Shipment(f"S{lane}", "C") for lane in range(volumes.shape[1]))
    return find_drift(OrderHistory(period, numbers, shipments, volumes), WindowRules(), numbers[-1] + 1)


def persistent(rng, shape, share):
    level = rng.normal(size=shape[0])
    for at in range(1, shape[0]):
        level[at] = share * level[at - 1] + (1 - share**2) ** 0.5 * level[at]
    return np.exp(0.3 * level[:, None] + 0.3 * rng.normal(size=shape))


NOISE = {
    "Normal": lambda rng, shape: np.maximum(rng.normal(1, 0.3, shape), 0),
    "Skewed": lambda rng, shape: rng.lognormal(0, 1, shape),
    "Heavy-tailed": lambda rng, shape: rng.pareto(1.2, shape),
    "Intermittent": lambda rng, shape: rng.gamma(2, 1, shape) * (rng.random(shape) < rng.uniform(0.03, 0.7, shape[1])),
    "Lanes tied together": lambda rng, shape: persistent(rng, shape, 0) * (rng.random((shape[0], 1)) < 0.8),
    "Autocorrelation 0.3": lambda rng, shape: persistent(rng, shape, 0.3),
    "Autocorrelation 0.6": lambda rng, shape: persistent(rng, shape, 0.6),
}


def first_lane(factors):
    return np.column_stack([factors, np.ones((len(factors), 19))])


# The period, a factor by period or by period and lane, and the finding that names the cause.
CHANGES = {
    "Growth of 30% over 52 weeks": ("week", np.linspace(1, 1.3, 52), LevelChange),
    "Growth of 60% over 52 weeks": ("week", np.linspace(1, 1.6, 52), LevelChange),
    "A step of 30% halfway through 52 weeks": ("week", np.repeat([1, 1.3], 26), LevelChange),
    "The last 6 of 52 weeks are 50% higher": ("week", np.repeat([1, 1.5], [46, 6]), LevelChange),
    "The last 8 of 16 weeks are doubled": ("week", np.repeat([1, 2], 8), LevelChange),
    "A season of ±20% in 104 weeks": ("week", 1 + 0.2 * np.sin(np.arange(104) / 8.304), Season),
    "A season of ±20% in 36 months": ("month", 1 + 0.2 * np.sin(np.arange(36) * np.pi / 6), Season),
    "December doubled in 36 months": ("month", np.tile([1] * 11 + [2], 3), Season),
    "December doubled in 24 months": ("month", np.tile([1] * 11 + [2], 2), Season),
    "6 of 52 weeks doubled, in the middle": ("week", np.repeat([1, 2, 1], [30, 6, 16]), Spell),
    "Weekends halved in 56 days": ("day", np.tile([1] * 5 + [0.5] * 2, 8), Season),
    "A lane began 8 weeks ago, of 52": ("week", first_lane(np.repeat([0, 1], [44, 8])), LaneChanges),
    "A lane ended 4 weeks ago, of 52": ("week", first_lane(np.repeat([1, 0], [48, 4])), LaneChanges),
    "A lane tripled halfway through 52 weeks": ("week", first_lane(np.repeat([1, 3], 26)), LevelChange),
}


def false_alarms(histories):
    header("Demand", *(f"{periods} {period}s × {lanes}" for period, periods, lanes in SIZES))
    for kind, (name, noise) in enumerate(NOISE.items()):
        shares = []
        for size, (period, *shape) in enumerate(SIZES):
            rng = np.random.default_rng([kind, size])
            drawn = (100 * noise(rng, shape) * rng.lognormal(0, 1, shape[1]) for _ in range(histories))
            shares.append(f"{np.mean([bool(warnings_on(period, volumes)) for volumes in drawn]):.1%}")
        row(name, *shares)


def power(histories):
    header("Change", "Named, total varies by 10%", "by 20%")
    for name, (period, factors, cause) in CHANGES.items():
        rng, shares, count = np.random.default_rng(0), [], len(factors)
        for common in (0.074, 0.188):
            noises = (
                rng.lognormal(0, common, (count, 1)) * rng.lognormal(0, 0.3, (count, 20)) for _ in range(histories)
            )
            found = (warnings_on(period, 100 * noise * factors.reshape(count, -1)) for noise in noises)
            shares.append(f"{np.mean([any(isinstance(each, cause) for each in own) for own in found]):.0%}")
        row(name, *shares)


def cost():
    """Each size is new, so nothing is cached, and it has a trend, so the shuffles are not skipped."""
    header("History", "Processor seconds")
    for period, periods, lanes in (("week", 104, 2000), ("week", 500, 400), ("day", 1100, 2000)):
        volumes = np.random.default_rng(0).gamma(2, 1, (periods, lanes)) * np.linspace(1, 2, periods)[:, None]
        started = time.process_time()
        warnings_on(period, volumes)
        row(f"{periods:,} {period}s × {lanes:,}", f"{time.process_time() - started:.3f}")


if __name__ == "__main__":
    histories = int(sys.argv[1]) if sys.argv[1:] else 500
    cost()
    print()
    false_alarms(histories)
    print()
    power(histories // 5)
