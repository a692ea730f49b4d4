from collections import Counter

import pytest

from hedgeway import InputError
from hedgeway.instances.distribution.generators.thesis import SETS, generate


@pytest.mark.parametrize("number", SETS)
def test_sets_have_the_sizes_of_table_2_2_and_no_idle_site(number):
    sheets = generate(set=number).sheets
    lanes = {(row["supplier"], row["customer"]) for row in sheets["Demand"]}
    assert (len({i for i, _ in lanes}), len({j for _, j in lanes}), len(lanes)) == SETS[number]
    assert all(
        300 <= row["low"] <= 450 and row["high"] == pytest.approx(1.3 * row["low"], abs=0.06)
        for row in sheets["Demand"]
    )


def test_synchronised_times_give_the_1850_paths_of_table_2_3():
    sheets = generate(set=4, setting="B").sheets
    paths = 0
    for lane in sheets["Demand"]:
        arrivals = [row["arrival"] for row in sheets["Inbound"] if row["supplier"] == lane["supplier"]]
        dispatches = [row["dispatch"] for row in sheets["Outbound"] if row["customer"] == lane["customer"]]
        paths += sum(a <= d for a in arrivals for d in dispatches) + len(arrivals) + len(dispatches) + 1
    assert paths == 1850


def test_capacities_are_multiples_of_mean_demand():
    sheets = generate(set=1, setting="D").sheets
    mean = sum((row["low"] + row["high"]) / 2 for row in sheets["Demand"] if row["supplier"] == "S01")
    assert set(Counter(row["supplier"] for row in sheets["Inbound"]).values()) == {9}
    for row, level in zip(sheets["Inbound"], (1.0, 1.15, 1.3), strict=False):
        assert row["capacity"] % 10 == 0
        assert 0 <= row["capacity"] - level * mean < 10


def test_factors_scale_their_own_columns_and_nothing_else():
    usual, scaled = generate().sheets, generate(spot_factor=2, holding_scale=0.5).sheets
    assert (scaled["Inbound"], scaled["Demand"]) == (usual["Inbound"], usual["Demand"])
    for column in ("spot_rate", "holding_cost"):
        assert [2 * row[column] for row in scaled["Suppliers"]] == pytest.approx(
            [row[column] for row in usual["Suppliers"]], rel=1e-3
        )


def test_instances_of_a_set_share_only_their_network():
    first, second = (generate(set=5, instance=instance).sheets["Demand"] for instance in (1, 2))
    assert [(row["supplier"], row["customer"]) for row in first] == [
        (row["supplier"], row["customer"]) for row in second
    ]
    assert first != second


def test_any_size_that_exists():
    assert len(generate(suppliers=1, customers=100, lanes=100).sheets["Demand"]) == 100
    with pytest.raises(InputError) as raised:
        generate(suppliers=2, customers=2, lanes=5)
    assert [(each.code, each.values) for each in raised.value.messages] == [("out-of-range", {"high": 4})]
