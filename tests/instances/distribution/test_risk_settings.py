"""The settings and columns of risk, spot prices and lateness."""

import datetime

import pytest

import hedgeway
from support.freight_sheets import add_column, freight
from support.sample_sheets import tiny, with_history, with_scenarios
from support.workbooks import faults, write_sheets


@pytest.fixture
def save(tmp_path):
    return lambda sheets: write_sheets(tmp_path / "book.xlsx", sheets)


def with_delays(chances, delays, sheets=None):
    sheets = sheets or freight()
    add_column(sheets, "Inbound", "late_chance", chances)
    add_column(sheets, "Inbound", "late_by", delays)
    return sheets


def test_a_chance_may_be_a_percentage_and_a_delay_a_duration(save):
    sheets = with_delays(["8%", 0.5, None], ["01:30", datetime.timedelta(hours=2), 3])
    instance = hedgeway.load(save(sheets), {"time_unit": "hour"})
    assert [(each.late_chance, each.late_by) for each in instance._data.inbound] == [(0.08, 1.5), (0.5, 2), (0, 3)]
    assert instance.notes == ()
    assert "May be late  2 options" in instance.summary()


@pytest.mark.parametrize("chance", [8, -0.1, "108%"])
def test_a_chance_outside_0_to_1_is_a_fault_at_its_cell(save, chance):
    (fault,) = faults(save(with_delays([0.1, chance, None], [1, 1, 1])))
    assert fault.startswith("Inbound!J3")
    assert "from 0 to 1" in fault


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"risk_weight": 1.5}, "from 0 to 1"),
        ({"risk_weight": -0.1}, "from 0 to 1"),
        ({"risk_level": 1}, "from 0 to 0.9999"),
        ({"risk_level": 95}, "from 0 to 0.9999"),
        ({"spot_correlation": 0.5, "spot_volatility": 0.2}, "Set demand_correlation above 0"),
    ],
)
def test_a_bad_setting_says_what_to_give(save, settings, words):
    (fault,) = faults(save(tiny()), settings)
    assert words in fault


def test_a_list_takes_an_index_in_place_of_a_correlation(save):
    (fault,) = faults(save(with_scenarios()), {"spot_correlation": 0.5})
    assert "spot_index" in fault


def test_half_of_a_pair_of_settings_is_warned_of(save):
    instance = hedgeway.load(
        save(with_delays([0.1, None, None], [None] * 3)), {"demand_correlation": 0.2, "spot_correlation": 0.5}
    )
    assert ["no late_by" in each for each in instance._warnings] == [True, False]
    assert "Give spot_volatility" in instance._warnings[1]


def test_a_level_too_high_for_the_list_is_warned_of_once(save):
    instance = hedgeway.load(save(with_history()), {"risk_weight": 0.5})
    warning = instance._warnings[-1]
    assert "too high for a list of 4 scenarios" in warning
    assert "0.75 or less" in warning
    assert hedgeway.solve(instance, workers=1).notes.count(warning) == 1


def test_a_weight_of_zero_changes_nothing(save):
    path = save(tiny())
    plain, zero = (
        hedgeway.solve(hedgeway.load(path, settings), workers=1)
        for settings in ({}, {"risk_weight": 0, "risk_level": 0.99})
    )
    for name in ("plan", "lower_bound", "upper_bound", "expected_cost", "objective", "vss"):
        assert plain[name] == zero[name]
    assert plain.objective == plain.expected_cost


def test_a_scenario_keeps_its_index_when_another_has_no_probability(save):
    sheets = with_scenarios()
    sheets["Scenarios"].insert(1, ["never", "Acme", "North", 1, 0])
    add_column(sheets, "Scenarios", "spot_index", [3, 0.8, None, 1.4, 1.6])
    assert hedgeway.load(save(sheets), {"loads": "whole"})._data.spot_index.tolist() == [0.8, 1.5]


def test_past_weeks_keep_their_prices_also_when_held_out(save):
    sheets = with_history()
    sheets["Inbound"], sheets["Outbound"] = sheets["Inbound"][:1], sheets["Outbound"][:1]
    add_column(sheets, "History", "spot_index", [1.0, 2.0, None, 0.5])
    instance = hedgeway.load(save(sheets), {"loads": "whole", "holdout_periods": 1})
    result = hedgeway.solve(instance, workers=1)
    assert result.exact
    assert result.expected_cost == pytest.approx((500 * 17 * 1.5 + 650 * 15.5) / 3)
    assert result["tables"]["holdout"][0]["plan"] == pytest.approx(900 * 17 * 0.5)
    assert any("no spot_index for 1 of 4" in note for note in instance.notes)


def test_an_index_with_a_base_of_100_is_warned_of(save):
    sheets = with_scenarios()
    add_column(sheets, "Scenarios", "spot_index", [98, 98, 121, 121])
    assert "Divide an index by its base" in hedgeway.load(save(sheets), {"loads": "whole"})._warnings[0]


def test_orders_of_one_day_are_parted_where_a_delay_would_make_only_one_too_late(save):
    """The van arrives at 10:00, or at 14:00. With 10 hours' lead time, goods of 02:00 can be late and of 05:00 not."""
    sheets = with_delays([0.5, None, None], [4, None, None], with_history())
    sheets["Inbound"], sheets["Outbound"] = sheets["Inbound"][:2], sheets["Outbound"][:1]
    sheets["Lanes"] = [["supplier", "customer", "lead_time"], ["Acme", "North", 10]]
    sheets["History"][1:] = [[datetime.datetime(2025, 3, 3, hour), "Acme", "North", 100] for hour in (2, 5, 6)]
    network = hedgeway.load(save(sheets), {"cycle": 168, "time_unit": "hour"})._data
    assert [each.ready for each in network.shipments] == [2, 5]


def test_two_indices_in_one_scenario_are_warned_of(save):
    sheets = with_scenarios()
    add_column(sheets, "Scenarios", "spot_index", [1, 1, 1.2, 2.1])
    assert "differs within 'busy'" in hedgeway.load(save(sheets), {"loads": "whole"})._warnings[0]


def test_a_routing_guide_takes_its_weeks_prices_and_runs_on_time(save, tmp_path):
    instance = hedgeway.load(save(with_delays([1, 1, 1], [99, 99, 99], tiny())), {"spot_volatility": 0.5})
    (tmp_path / "plan.csv").write_text("side,site,option\ninbound,Acme,van\noutbound,North,van\n")
    (tmp_path / "week.csv").write_text("supplier,customer,quantity,spot_index\nAcme,North,100,2\nBirch,South,10,2\n")
    guide = hedgeway.route(instance, tmp_path / "plan.csv", tmp_path / "week.csv")
    assert (guide.costs["spot_cost"], guide.costs["holding_cost"]) == pytest.approx((2 * 10 * 13.75, 100 * 0.01 * 14))
    assert guide.lower_bound == pytest.approx(guide.cost)
