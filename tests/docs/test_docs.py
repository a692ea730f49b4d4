"""The docs' commands run, their links lead somewhere, and the reference matches the schemas."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import hedgeway

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("out"))
    monkeypatch.chdir(tmp_path)
    with (tmp_path / "centre/Settings.csv").open("a") as settings:
        settings.write("workers,1\n")


def test_the_tutorial(examples, hedgeway_command, result_in):
    printed = [
        hedgeway_command(*shlex.split(line, comments=True)[1:], status=2 if "exits with 2" in line else 0)
        for line in blocks("tutorial.md", "sh")
    ]
    assert "2 of 228 rows" in printed[0]
    plan, contract, growth = (result_in(f"out/{name}") for name in ("plan", "contract", "growth"))
    assert (plan["status"], plan["history"]["periods"], len(plan["tables"]["holdout"])) == ("gap_reached", 16, 4)
    assert contract["switching"]["value"] == pytest.approx(contract["expected_cost"] - plan["expected_cost"])
    assert round(contract["switching"]["relative"], 2) == 0.15
    assert "Book 5 inbound and 5 outbound vehicles" in printed[1]
    assert {"supplier": "Lyon", "option": "Mon artic", "vehicles": 2} in plan["plan"]["inbound"]
    same, less, more = (row["expected_cost"] for row in growth["tables"]["sweep"])
    assert less < same == plan["expected_cost"] < more
    past = result_in("out/past")
    assert ([row["scenarios"] for row in past["tables"]["folds"]], len(past["costs"])) == ([10, 15], 4)
    (spot,) = hedgeway.load_result("out/week/guide.json")["tables"]["spot"]
    assert (spot["leg"], spot["customer"], spot["quantity"], spot["charge"]) == ("outbound", "Köln", 6, 240)


def test_the_python_example(examples):
    (code,), names = blocks("commands.md", "python"), {}
    exec(code, names)
    assert names["again"].to_dict() == names["result"].to_dict()
    assert names["contract"].expected_cost > names["result"].expected_cost
    assert names["loads"]["quantity"].sum() == sum(names["guide"].tables["vehicles"]["load"]) > 0


def test_the_reference_matches_the_schemas():
    script = runpy.run_path(str(DOCS / "make_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["text"](), "run python docs/make_reference.py"


def test_links_lead_to_files_and_headings():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}, anchor
