"""Workbooks whose optima were proven elsewhere. They are not shipped, so these tests skip without them."""

import json

import pytest

import hedgeway
from support.workbooks import shared_file


@pytest.mark.parametrize("name", ["exact-whole", pytest.param("exact-split", marks=pytest.mark.slow)])
def test_the_proven_optimum_is_reached(name):
    optimum = json.loads(shared_file(f"acceptance/{name}.json").read_text())["exact"]["objective"]
    result = hedgeway.solve(hedgeway.load(shared_file(f"acceptance/{name}.xlsx")), workers=1)
    assert result.expected_cost == pytest.approx(optimum, rel=1e-6)
    assert result.lower_bound <= optimum * (1 + 1e-6) <= result.lower_bound * 1.0002


def test_three_trucks_carry_what_fits_none_of_them_whole():
    result = hedgeway.solve(hedgeway.load(shared_file("field/three-trucks.xlsx"), {"loads": "split"}), workers=1)
    assert (result.expected_cost, result.lower_bound) == pytest.approx((4800, 4800), rel=1e-4)
