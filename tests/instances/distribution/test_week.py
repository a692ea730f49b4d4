"""The generated week of pallet freight, and the examples."""

import numpy as np
import pytest

import hedgeway
from hedgeway.examples import write_generated
from hedgeway.instances.distribution.format import FORMAT
from hedgeway.instances.distribution.generators.options import make
from hedgeway.models.distribution.network.paths import Paths
from support.workbooks import example_file


@pytest.fixture
def generated(tmp_path):
    def write(flags):
        write_generated("distribution", tmp_path / "book.xlsx", flags.split(), force=True)
        return tmp_path / "book.xlsx"

    return write


def test_the_plain_week_has_one_centre_three_days_and_three_sizes(generated):
    instance = hedgeway.load(generated("--network week --suppliers 10 --customers 20 --lanes 120"))
    network = instance._data
    assert (len(network.inbound), len(network.outbound), len(network.shipments)) == (90, 180, 120)
    assert (network.loads, len(network.centres), network.tariffs, network.lead_times) == ("split", 1, {}, {})
    assert {option.time_label for option in network.outbound} == {"Mon 22:00", "Wed 22:00", "Fri 22:00"}
    assert instance.notes == ()


@pytest.mark.parametrize("loads", ["whole", "split"])
def test_every_rule_can_be_asked_for(generated, loads):
    flags = f"--network week --centres 3 --days 5 --ready-days 2 --tariffs yes --lead-times yes --loads {loads}"
    instance = hedgeway.load(generated(flags))
    network = instance._data
    assert (network.loads, len(network.centres), len(network.inbound)) == (loads, 3, 5 * 3 * 5 * 3)
    assert (len(network.shipments), len(network.lead_times), Paths(network).flat) == (40, 20, False)
    assert instance.notes == ()


def test_a_seed_fixes_the_week_and_an_option_changes_only_its_own_sheets():
    usual, limited = make("week", seed=1), make("week", seed=1, lead_times=True)
    assert usual == make("week", seed=1) != make("week", seed=2)
    assert {name: rows for name, rows in limited.sheets.items() if name != "Lanes"} == usual.sheets


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--centres 2", "--centres applies only to --network week"),
        ("--network week --times 5", "--times applies only to --network thesis"),
        ("--network week --lanes 26", "at most 25 lanes"),
        ("--network week --suppliers 5000 --centres 20 --days 7", "over 1,000,000 rows"),
    ],
)
def test_what_cannot_be_generated_is_refused(generated, flags, words):
    with pytest.raises(hedgeway.InputError, match=words):
        generated(flags)


@pytest.mark.parametrize("name", FORMAT.examples)
def test_every_example_sets_loads_and_draws_no_warning(tmp_path, name):
    path = example_file(tmp_path, name)
    instance = hedgeway.load(path)
    assert (instance.settings["loads"], instance.notes) == ("split" if name.endswith("week") else "whole", ())


def test_in_the_example_week_each_centre_and_direct_is_the_best_spot_way_for_some_lane(tmp_path):
    network = hedgeway.load(example_file(tmp_path, "distribution-week"))._data
    ways = Paths(network).rates(network.demand.mean()[None]).unbooked_way
    assert (len(network.shipments), np.unique(ways).tolist()) == (60, [0, 1, 2])
