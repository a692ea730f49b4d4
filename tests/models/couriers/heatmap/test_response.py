from dataclasses import replace

import numpy as np
import pytest

from hedgeway.models.couriers.heatmap.response import respond, transitions
from support.cities import random_city, random_response


def star(open_fleet):
    """Zone 0 touches zones 1 to 3."""
    neighbours = np.zeros((4, 4), dtype=bool)
    neighbours[0, 1:] = neighbours[1:, 0] = True
    return random_city(0, open_fleet=open_fleet, neighbours=neighbours)


def test_equation_4_6():
    """The strongest pull sets how many move, and they split in proportion to the pulls."""
    matrix = transitions(star(False), np.array([0, 2, 1, 0]))
    assert matrix[0] == pytest.approx([0.1, 0.9 * 0.9 / 1.45, 0.9 * 0.55 / 1.45, 0, 0])
    assert matrix[1] == pytest.approx([0, 1, 0, 0, 0])


def test_the_open_fleet_of_section_4_5_2():
    """The thesis's one worked figure: a hot zone beside another keeps 70%, gives it 10% and loses 20%."""
    matrix = transitions(star(True), np.array([2, 2, 1, 0]))
    assert matrix[0] == pytest.approx([0.7, 0.1, 0, 0, 0.2])
    assert matrix[4] == pytest.approx([*(0.5 * np.array([0.5, 0.5, 0.3, 0]) / 1.3), 0.5])


@pytest.mark.parametrize("open_fleet", [False, True])
def test_rows_are_distributions_over_links(open_fleet):
    """Any response a user may type must neither lose drivers nor move them beyond a neighbour."""
    rng = np.random.default_rng(1)
    for seed in range(30):
        city = replace(random_city(seed, 3, open_fleet), response=random_response(rng, 4, open_fleet))
        matrix = transitions(city, rng.integers(4, size=3))
        assert matrix.sum(axis=1) == pytest.approx(1)
        assert matrix.min() >= 0
        assert not matrix[~(city.links | np.eye(4, dtype=bool))].any()


def test_a_response_is_one_multinomial_draw():
    """Keeping the most frequent of many draws, as the thesis does, would remove this variance."""
    matrix, rng = np.array([[0.3, 0.7], [0, 1]]), np.random.default_rng(0)
    moved = np.array([respond(matrix, np.array([10, 2]), rng)[0, 1] for _ in range(3000)])
    assert (moved.mean(), moved.var()) == pytest.approx((7, 2.1), abs=0.15)


def test_drivers_keep_their_random_numbers():
    """Policies leave different numbers idle, which must not shift the draws in other zones."""
    matrix = np.full((3, 3), 1 / 3)
    few, many = (respond(matrix, np.array([count, 20, 9]), np.random.default_rng(0)) for count in (1, 50))
    assert (few[1:] == many[1:]).all()
