"""The commands of the tutorial on rotas, with fewer simulated days and decision points than a user gets."""

import re
import shlex
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs/rota-tutorial.md").read_text("utf-8")
QUICKER = ("epoch_minutes=6", "search_replications=2", "confirmation_replications=7", "workers=1")


@pytest.mark.slow
def test_the_tutorial_on_rotas(hedgeway_command, result_in):
    printed = []
    for line in "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).splitlines():
        quicker = [word for setting in QUICKER for word in ("--set", setting)] if "--out" in line else []
        printed.append(hedgeway_command(*shlex.split(line)[1:], *quicker))
    facts = re.findall(r"^    ((?:Periods|Shifts|Rates|Area|Simulation) .*)", PAGE, re.MULTILINE)
    assert [fact in printed[1] for fact in facts] == [True] * 5
    rota, limit, busier = (result_in(f"out/{name}")["simulated"] for name in ("rota", "limit", "busier"))
    assert rota["constant_fleet"]["saving"]["low"] > 0
    assert limit["limit"]["met"] == (limit["limit"]["high"] <= 0.02)
    assert limit["expired_share"]["mean"] <= 0.02
    assert busier["plan"] == rota["plan"]
    assert busier["orders"] == pytest.approx(1.2 * rota["orders"], rel=0.05)
