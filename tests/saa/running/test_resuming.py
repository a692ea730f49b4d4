"""Which stored tasks a resume may use."""

import pytest

import hedgeway
from hedgeway.saa.running.checkpoint import Checkpoint
from hedgeway.saa.running.options import Options
from hedgeway.saa.running.runner import Runner, Task
from support.results import findings
from support.workbooks import RELEASED


@pytest.fixture
def done_again(tmp_path):
    """Run three steps, of which the second needs 500 s. Returns the steps that were not taken from the checkpoint."""

    def run(time_limit, version=1, steps=3):
        done = []
        works = [
            lambda limits: done.append("whole") or 1.0,
            lambda limits: done.append("timed") or float(limits.allows(500)),
            lambda limits: done.append("later") or 1.0,
        ]
        runner = Runner(Options(time_limit=time_limit), checkpoint=Checkpoint(tmp_path, {}, True), version=version)
        for number, work in enumerate(works[:steps]):
            runner.gather("Working", [Task(str(number), work, float)])
        return done

    return run


def test_hurried_work_and_what_rests_on_it_is_done_again_only_with_more_time(done_again):
    assert done_again(1e-9) == ["whole", "timed", "later"]
    assert done_again(1e-9) == []
    assert done_again(400) == ["timed", "later"]
    assert done_again(300) == []
    assert done_again(9000) == ["timed", "later"]
    assert done_again(None) == []


def test_a_kill_between_the_two_leaves_no_stale_task(done_again):
    done_again(1e-9)
    assert done_again(None, steps=2) == ["timed"]
    assert done_again(1e-9) == ["later"]


def test_what_another_version_stored_is_done_again(done_again):
    done_again(None)
    assert done_again(None, version=2) == ["whole", "timed", "later"]
    assert done_again(None, version=2) == []


@pytest.mark.parametrize("workbook", sorted(RELEASED.glob("format-1/*.xlsx")), ids=lambda path: path.stem)
def test_a_resume_without_the_limit_gives_the_unbroken_result(workbook, tmp_path):
    hedgeway.solve(workbook, checkpoint=tmp_path, time_limit=1e-6, workers=1)
    resumed = hedgeway.solve(workbook, checkpoint=tmp_path, resume=True, workers=1)
    assert findings(resumed.to_dict()) == findings(hedgeway.solve(workbook, workers=1).to_dict())
