"""Hierarchical aggregation against the thesis's recursions, and the stored form of a table."""

import base64
import zlib

import numpy as np
import pytest

from hedgeway.models.couriers.guarantees.aggregation import STEPS, estimate, observe, table_of
from hedgeway.models.couriers.guarantees.values import Layout, pack, unpack

LAYOUT = Layout(1.0, 5, 3, 3, 1, 1, 1, 1, 0)


def smoothed(duals):
    """(5.22) and (5.24) to (5.26): the value and its variance."""
    value = bias = variation = factor = 0
    for step, dual in zip(STEPS, duals, strict=False):
        bias, variation = 0.9 * bias + 0.1 * (dual - value), 0.9 * variation + 0.1 * (dual - value) ** 2
        value, factor = (1 - step) * value + step * dual, (1 - step) ** 2 * factor + step**2
    return value, factor * (variation - bias**2) / (1 + factor)


def observed(count):
    rng, table = np.random.default_rng(count), table_of(LAYOUT)
    seen = [(int(zone), float(rng.normal(zone, 3))) for zone in rng.integers(0, 15, count)]
    for zone, dual in seen:
        observe(table.cells, table.areas, 0, zone, dual)
    return table, seen


@pytest.mark.parametrize("count", [3, 20, 400])
def test_estimates_follow_5_23_to_5_27(count):
    """On a grid whose sides are odd. With few observations, most zones rely on their neighbours."""
    table, seen = observed(count)
    for zone in range(15):
        blocks = [
            [dual for at, dual in seen if (at % 5 // side, at // 5 // side) == (zone % 5 // side, zone // 5 // side)]
            for side in (1, 2, 4)
        ]
        levels = [smoothed(duals) for duals in blocks if duals]
        weights = [1 / (variance + (value - levels[0][0]) ** 2) for value, variance in levels]
        expected = np.average([value for value, _ in levels], weights=weights) if levels else 0
        assert estimate(table.cells, table.areas, 0, zone) == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("count", [0, 5, 5000])
def test_a_table_is_stored_without_loss(count):
    cells = observed(count)[0].cells
    assert (unpack(pack(cells), LAYOUT.cells) == cells).all()


def test_format_1_stays_readable():
    """Built from the description on the model's page: two cells, of which the second was visited."""
    content = bytes([0b01000000]) + np.array([1.5, 0.25, 2, 7], "<f4").tobytes()
    assert unpack(base64.b64encode(zlib.compress(content)).decode(), 2).tolist() == [[0, 0, 0, 0], [1.5, 0.25, 2, 7]]


def test_damage_is_refused():
    """The kernels do not check their indices, and the count of visits is one."""
    cells = observed(20)[0].cells
    text, spoilt = pack(cells), cells.copy()
    spoilt[0] = [0, 0, 0, 1e6]
    for bad, count in ((text[:-12], len(cells)), (text, len(cells) + 64), ("é", 1), (pack(spoilt), len(cells))):
        with pytest.raises(ValueError, match=r"cells|ASCII"):
            unpack(bad, count)
