"""Files that Hedgeway did not write are never cleared or overwritten, and its own are."""

import json
import warnings
import zipfile

import openpyxl
import pytest

import hedgeway
from hedgeway.saa.execution.checkpoint import Checkpoint
from support.locks import contents
from support.sample_sheets import with_scenarios
from support.workbooks import RELEASED, write_sheets

NAMES = ["report.html", "report.xlsx", "result.json"]
IDENTITY = {"workbook": "abc", "seed": 0}


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    return write_sheets(tmp_path_factory.mktemp("book") / "listed.xlsx", with_scenarios())


@pytest.fixture(scope="module")
def result(listed):
    return hedgeway.solve(listed, workers=1)


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr("hedgeway.reports.render.html.as_svg", lambda chart: "")


@pytest.fixture(params=["this release", "78ddf70"])
def earlier(request, result, tmp_path):
    if request.param == "this release":
        result.save(tmp_path)
    else:
        with zipfile.ZipFile(RELEASED / "unsealed-reports.zip") as archive:
            archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize("text", ["", "notes", "[1]", '{"format": 1}', '{"format": 1, "identity": {"name": "me"}}'])
def test_a_users_manifest_is_kept_and_the_run_resumes(tmp_path, text):
    (tmp_path / "manifest.json").write_text(text)
    Checkpoint(tmp_path, IDENTITY, resume=True).store("key", 1)
    assert Checkpoint(tmp_path, IDENTITY, resume=True).load("key") == 1
    with pytest.raises(hedgeway.InputError) as raised:
        Checkpoint(tmp_path, IDENTITY | {"seed": 1}, resume=True)
    assert [each.code for each in raised.value.messages] == ["changed-since-checkpoint"]
    Checkpoint(tmp_path, IDENTITY, resume=False).store("other", 2)
    assert (tmp_path / "manifest.json").read_text() == text
    (tmp_path / "manifest.json").unlink()
    assert [Checkpoint(tmp_path, IDENTITY, resume=True).load(key) for key in ("key", "other")] == [None, 2]


@pytest.mark.parametrize("length", [0, 50])
def test_a_damaged_manifest_is_refused_and_costs_no_task(tmp_path, length):
    Checkpoint(tmp_path, IDENTITY, resume=False).store("key", 1)
    (tmp_path / "manifest.json").write_bytes((tmp_path / "manifest.json").read_bytes()[:length])
    before = contents(tmp_path)
    with pytest.raises(hedgeway.InputError) as raised:
        Checkpoint(tmp_path, IDENTITY, resume=True)
    assert [each.code for each in raised.value.messages] == ["damaged-checkpoint"]
    assert contents(tmp_path) == before


def test_files_that_look_like_tasks_are_kept(tmp_path):
    Checkpoint(tmp_path, IDENTITY, resume=False).store("key", 1)
    (task,) = tmp_path.glob("task-*")
    draft = tmp_path / f".{task.name}.{'2' * 32}.tmp"
    draft.write_bytes(task.read_bytes()[:-3])
    (tmp_path / f"task-{'1' * 32}.json").mkdir()
    mine = {
        task: b"mine",
        tmp_path / f"task-{'0' * 32}.json": b'{"key": "mine", "result": 1}',
        tmp_path / f".{task.name}.{'3' * 32}.tmp": b"mine",
    }
    for path, content in mine.items():
        path.write_bytes(content)
    Checkpoint(tmp_path, IDENTITY, resume=False).store("key", 2)
    assert Checkpoint(tmp_path, IDENTITY, resume=True).load("key") == 2
    assert Checkpoint(tmp_path, IDENTITY, resume=False).load("key") is None
    assert mine.items() <= contents(tmp_path).items()
    assert not draft.exists()


def test_a_checkpoint_of_the_first_release_is_cleared(tmp_path):
    with zipfile.ZipFile(RELEASED / "format-1/distribution.zip") as archive:
        archive.extractall(tmp_path)
    Checkpoint(tmp_path / "checkpoint", IDENTITY, resume=False)
    assert [path.name for path in (tmp_path / "checkpoint").iterdir()] == ["manifest.json"]


def test_our_earlier_results_are_replaced(result, earlier):
    with warnings.catch_warnings(action="error"):
        assert result.save(earlier) == [earlier / name for name in NAMES]
    assert hedgeway.load_result(earlier).to_dict() == result.to_dict()


def test_results_that_were_edited_are_kept(result, earlier):
    html, excel, record = (earlier / name for name in NAMES)
    html.write_bytes(html.read_bytes() + b"<p>Approved</p>")
    book = openpyxl.load_workbook(excel)
    book["Plan"]["B2"] = 7
    book.save(excel)
    record.write_text(json.dumps(json.loads(record.read_bytes()) | {"approved": True}, indent=1))
    edited = contents(earlier)
    with pytest.warns(UserWarning, match="has been edited"):
        assert [path.name for path in result.save(earlier)] == ["report-2.html", "report-2.xlsx", "result-2.json"]
    assert edited.items() <= contents(earlier).items()


def test_one_changed_word_in_a_report_is_noticed(result, tmp_path):
    html, excel, _ = result.save(tmp_path)
    html.write_bytes(html.read_bytes().replace(b"Expected cost", b"Expected bill"))
    with zipfile.ZipFile(excel) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(excel, "w") as book:
        for name, part in parts.items():
            book.writestr(name, part.replace(b"Expected cost", b"Expected bill"))
    with pytest.warns(UserWarning, match="has been edited"):
        assert [path.name for path in result.save(tmp_path)] == ["report-2.html", "report-2.xlsx", "result.json"]


@pytest.mark.parametrize(
    ("command", "inner"), [(("solve",), ""), (("batch",), "listed"), (("sweep", "--vary", "spot_scale=1,2"), "run-2")]
)
def test_a_users_own_files_survive_every_run_and_ours_do_not_pile_up(
    hedgeway_command, listed, tmp_path, command, inner
):
    out = tmp_path / "out"
    for folder in (out, out / inner):
        (folder / "checkpoint").mkdir(parents=True, exist_ok=True)
        (folder / "checkpoint/manifest.json").write_text('{"name": "mine"}')
        (folder / "result.json").write_text('{"format": 1, "command": "solve", "tables": {}}')
        (folder / "report.html").write_text("<!DOCTYPE html><title>On Hedgeway</title>")
        write_sheets(folder / "report.xlsx", {"Summary": [["mine"]]})
    mine, names = contents(out), []
    for flags in ((), ("--resume",), ()):
        with pytest.warns(UserWarning, match="was not written.*It is saved as"):
            hedgeway_command(*command, listed, "--out", "out", "--workers", 1, *flags)
        assert mine.items() <= contents(out).items()
        names.append(set(contents(out)))
    assert names[0] == names[1] == names[2]
    assert hedgeway.load_result(out / inner / "result-2.json").status == "gap_reached"
