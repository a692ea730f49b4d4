"""SMPS files as they are really written, and as they are really damaged."""

import gzip

import highspy
import numpy as np
import pytest
from scipy import sparse

import hedgeway
from hedgeway import InputError
from support.programs import NEWSVENDOR, RandomProgram, write_smps
from support.workbooks import fault_messages, shared_file


def changed(*edits, **texts):
    """The newsvendor's files, with these replaced, and then each (suffix, old, new) applied."""
    texts = NEWSVENDOR | texts
    for suffix, old, new in edits:
        assert old in texts[suffix]
        texts[suffix] = texts[suffix].replace(old, new)
    return texts


def stoch(*lines):
    return "\n".join(["STOCH", *lines, "ENDATA"])


def optimum(path):
    result = hedgeway.solve(path, workers=1, gap=0)
    assert result.exact
    assert result.lower_bound == pytest.approx(result.upper_bound)
    return result.expected_cost


def assert_same_as_highs(path, tmp_path):
    (copy := tmp_path / "copy.mps").write_bytes(path.read_bytes())
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(copy)) != highspy.HighsStatus.kError
    theirs, ours = highs.getLp(), hedgeway.load(path).data.core
    parts = theirs.a_matrix_.value_, theirs.a_matrix_.index_, theirs.a_matrix_.start_
    assert (sparse.csc_array(parts, shape=ours.matrix().shape) != ours.matrix()).nnz == 0
    assert ours.offset == theirs.offset_
    for own, other in {"cost": "col_cost_", "low": "col_lower_", "high": "col_upper_"}.items():
        assert getattr(ours, own).tolist() == list(getattr(theirs, other)), own
    assert (ours.row_low.tolist(), ours.row_high.tolist()) == (theirs.row_lower_, theirs.row_upper_)
    assert np.flatnonzero(ours.integer).tolist() == np.flatnonzero([int(k) for k in theirs.integrality_]).tolist()


@pytest.mark.parametrize("name", ["20term", "storm", "stormg2-125", "sslp_10_50-100", "dcap233-200"])
def test_a_public_core_reads_as_highs_reads_it(name, tmp_path):
    assert_same_as_highs(shared_file(f"data/smps/{name}/{name}.cor"), tmp_path)


def test_every_kind_of_bound_and_range_reads_as_highs_reads_it(tmp_path):
    kinds = ["UP 4", "LO -2", "FX 3", "FR", "MI", "PL", "BV", "LI 2", "UI 7"]
    rows = {"A": ("L", 2), "B": ("G", -2), "C": ("E", 2), "D": ("E", -2), "E": ("L", -2)}
    edits = [
        ("ROWS\n N  COST\n", "ROWS\n N  COST\n" + "".join(f" {kind} {row}\n" for row, (kind, _) in rows.items())),
        ("RHS\n", "".join(f" V{n} {'ABCDE'[n % 5]} 1\n" for n in range(len(kinds))) + "RHS\n RHS COST -7 A 5\n"),
        ("ENDATA", "RANGES\n" + "".join(f" R {row} {width}\n" for row, (_, width) in rows.items()) + "BOUNDS\nENDATA"),
        ("ENDATA", "".join(f" {kind[:2]} BND V{n} {kind[3:]}\n" for n, kind in enumerate(kinds)) + "ENDATA"),
    ]
    assert_same_as_highs(write_smps(tmp_path, changed(*(("cor", *edit) for edit in edits))), tmp_path)


SAME = {
    "as it is": NEWSVENDOR,
    "Windows line ends": {key: text.replace("\n", "\r\n") for key, text in NEWSVENDOR.items()},
    "tabs": {key: text.replace("    ", "\t") for key, text in NEWSVENDOR.items()},
    "comments": {key: "* by “someone”\n" + text.replace("\n", "\n*\n\n") for key, text in NEWSVENDOR.items()},
    "blanks in fixed fields": {key: text.replace("SHORT", "SH RT") for key, text in NEWSVENDOR.items()},
    "data at the margin": {key: text.replace("\n    ", "\n") for key, text in NEWSVENDOR.items()},
    "Fortran's exponents": changed(("sto", "30.0", "3.D1")),
    "no period": changed(("sto", "LATER", "")),
    "another name for the right-hand side": changed(("sto", "RHS  ", "RIGHT")),
    "a name in the heading": changed(("cor", "RHS\n", "RHS           RHS\n"), ("tim", "PERIODS", "PERIODS  LP")),
    "periods that start at the objective": changed(("tim", "BUDGET", "COST  ")),
    "explicit periods": changed(
        tim="TIME\nPERIODS EXPLICIT\n A\n B\nROWS\n BUDGET A\n COVER B\nCOLUMNS\n SHORT B\n BUY A\nENDATA"
    ),
    "blocks": changed(sto=stoch("BLOCKS DISCRETE", " BL B T .5", " RHS COVER 10", " BL B T .5", " RHS COVER 30")),
    "scenarios": changed(
        sto=stoch("SCENARIOS", " SC A 'ROOT' .4 T", " RHS COVER 30", " SC B A .1 T", " SC C A .5 T", " RHS COVER 10")
    ),
    "added": changed(sto=stoch("INDEP DISCRETE ADD", " RHS COVER -10 .5", " RHS COVER 10 .5")),
    "multiplied": changed(sto=stoch("INDEP DISCRETE MULTIPLY", " RHS COVER .5 .5", " RHS COVER 1.5 .5")),
}


@pytest.mark.parametrize("form", SAME)
def test_one_problem_in_many_forms(form, tmp_path):
    data = hedgeway.load(write_smps(tmp_path, SAME[form])).data
    listed = data.uncertainty.listed()
    programs = [data.program(scenario) for scenario in listed.values]
    demands = np.array([program.row_low[1] for program in programs])
    assert (set(demands), listed.average(demands), data.first_stage) == ({10, 30}, pytest.approx(20), ("BUY",))
    assert (programs[0].cost.tolist(), programs[0].matrix().toarray().tolist()) == ([1, 4], [[1, 0], [1, 1]])


@pytest.mark.parametrize(
    ("lines", "cost"),
    [
        (["INDEP DISCRETE", " SHORT COST 0.5 .9", " SHORT COST 1.5 .1"], 12),
        (["INDEP DISCRETE", " BUY COVER 1 .5", " BUY COVER 2 .5"], 20),
        (["INDEP DISCRETE", " SHORT COVER 5 .5", " SHORT COVER 20 .5"], 10),
        (["INDEP DISCRETE", " UP BND BUY 5 .5", " UP BND BUY 50 .5"], 65),
        (["INDEP DISCRETE", " LO BND SHORT 0 .5", " LO BND SHORT 5 .5"], 30),
        (["INDEP DISCRETE", " RHS COST -2 .5", " RHS COST -4 .5"], 23),
        # A block's later outcomes take what they leave out from its first.
        (["BLOCKS DISCRETE", " BL B T .5", " RHS COVER 8", " SHORT COST .1", " BL B T .5", " SHORT COST .9"], 4),
        (["INDEP DISCRETE", " RHS COVER 8 1", "BLOCKS DISCRETE", " BL B T 1", " SHORT COST .5"], 4),
        ([], 20),
    ],
)
def test_what_can_be_random(lines, cost, tmp_path):
    assert optimum(write_smps(tmp_path, changed(sto=stoch(*lines)))) == pytest.approx(cost)


def test_an_entry_of_a_free_column_may_be_zero_in_a_scenario(tmp_path):
    edits = [
        ("cor", "RHS\n", " PICK COST -1 ROOM 1.5\n FREE ROOM 1\nRHS\n RHS ROOM 1\n"),
        ("cor", "COLUMNS", " L  ROOM\nCOLUMNS"),
        ("cor", "ENDATA", "BOUNDS\n BV BND PICK\n FR BND FREE\nENDATA"),
        ("sto", "ENDATA", " FREE ROOM 0 .5\n FREE ROOM 1 .5\nENDATA"),
    ]
    assert optimum(write_smps(tmp_path, changed(*edits))) == pytest.approx(29.5)


def test_a_range_moves_with_its_random_right_hand_side(tmp_path):
    """Supply may exceed demand by 5 at the most, so 15 are bought."""
    assert optimum(write_smps(tmp_path, changed(("cor", "ENDATA", "RANGES\n R COVER 5\nENDATA")))) == pytest.approx(45)


@pytest.mark.parametrize(("lines", "cost"), [(("UNIFORM", "10 T 30"), 27.5), (("NORMAL", "20 T 4"), 22.5422)])
def test_continuous_distributions(lines, cost, tmp_path):
    path = write_smps(tmp_path, changed(sto=stoch(f"INDEP {lines[0]}", f" RHS COVER {lines[1]}")))
    result = hedgeway.solve(path, workers=1, scenarios=32, evaluation_scenarios=256)
    assert cost - 0.3 < result.lower_bound <= cost <= result.upper_bound < cost + 0.3


@pytest.mark.parametrize("seed", range(4, 27))
def test_random_programs_reach_the_extensive_forms_optimum(seed, tmp_path):
    kinds = ("real", "whole", "mixed")
    program = RandomProgram.drawn(seed, kinds[seed % 3], kinds[seed // 3 % 3])
    assert optimum(write_smps(tmp_path, program.smps())) == pytest.approx(program.optimum(), abs=1e-4)


def test_rounded_probabilities_are_scaled_with_a_note(tmp_path):
    (note,) = hedgeway.load(write_smps(tmp_path, changed(("sto", "0.5\n", "0.4996\n")))).messages
    assert (note.code, note.place.line, note.values["total"]) == ("rescaled-to-one", 3, pytest.approx(0.9992))


def test_each_convention_that_is_applied_gets_a_note(tmp_path):
    edits = [
        ("cor", " N  COST\n", " N  COST\n N  SPARE\n"),
        ("cor", "RHS\n", " M 'MARKER' 'INTORG'\n PICK COST 1\n M 'MARKER' 'INTEND'\n DEBT COVER 1\nRHS\n"),
        ("cor", "ENDATA", "BOUNDS\n UP A DEBT -1\n UP B BUY 1\n UP C BUY 2\nENDATA"),
    ]
    messages = hedgeway.load(write_smps(tmp_path, changed(*edits, sto=stoch()))).messages
    assert [note.code for note in messages] == [
        *("several-sets", "several-objectives", "read-as-binary", "read-as-unbounded", "nothing-random")
    ]


@pytest.mark.parametrize(
    ("edit", "code", "line", "values"),
    [
        (("sto", "0.5\n", "0.499\n"), "bad-probability", 4, {"total": pytest.approx(0.998)}),
        (("tim", "ENDATA", " SHORT COVER THIRD\nENDATA"), "not-two-stages", 5, {"stages": 3}),
        (("cor", "ENDATA", "QUADOBJ\n BUY BUY 1\nENDATA"), "unsupported", 12, {"name": "QUADOBJ"}),
        (("sto", "ENDATA", "CHANCE\n G C COVER .9\nENDATA"), "unsupported", 5, {"name": "CHANCE"}),
        (("sto", "DISCRETE", "BETA"), "unsupported", 2, {"name": "BETA"}),
        (("sto", "30.0", "1e30"), "empty-range", 4, {}),
        (("sto", "ENDATA\n", ""), "damaged-file", None, {}),
        (("sto", "COVER             10", "CUVER             10"), "unknown-name", 3, {"name": "CUVER"}),
        (
            ("sto", "RHS       COVER             10", "SHIRT     COVER             10"),
            "unknown-name",
            3,
            {"name": "SHIRT"},
        ),
        (("cor", "4.0", "4,0"), "not-a-number", 9, {"value": "4,0"}),
        (("cor", "ENDATA", "BOUNDS\n SC BND BUY 5\nENDATA"), "unsupported", 13, {"name": "SC"}),
        (("cor", "ENDATA", "BOUNDS\n LO BND BUY 5\n UP BND BUY 2\nENDATA"), "empty-range", None, {"name": "BUY"}),
    ],
)
def test_a_fault_is_refused_by_file_and_line(edit, code, line, values, tmp_path):
    (fault,) = fault_messages(write_smps(tmp_path, changed(edit)))
    assert (fault.code, fault.place.source, fault.place.line, fault.values) == (
        code,
        f"problem.{edit[0]}",
        line,
        values,
    )


def test_other_suffixes_gzip_and_a_list(tmp_path):
    for suffix, text in zip(("MPS", "time", "stoch"), NEWSVENDOR.values(), strict=True):
        (tmp_path / f"news.{suffix}.gz").write_bytes(gzip.compress(text.encode()))
    (tmp_path / "list.smps").write_text("news.time.gz\nnews.MPS.gz\n\nnews.stoch.gz\n")
    given = [*tmp_path.iterdir(), write_smps(tmp_path, NEWSVENDOR)]
    assert len({hedgeway.load(path).sha256 for path in given}) == 1


def test_one_core_serves_several_stoch_files(tmp_path):
    core = write_smps(tmp_path, {key: NEWSVENDOR[key] for key in ("cor", "tim")})
    for demand in (40, 50):
        (tmp_path / f"problem-{demand}.sto").write_text(NEWSVENDOR["sto"].replace("30.0", str(demand)))
    (fault,) = fault_messages(core)
    assert (fault.code, fault.values["files"]) == ("missing-file", ["problem-40.sto", "problem-50.sto"])
    assert optimum(tmp_path / "problem-40.sto") == pytest.approx(40)
    (note,) = hedgeway.load(tmp_path / "problem-50.sto").messages
    assert note.values["files"] == ["problem.cor", "problem.tim", "problem-50.sto"]


WORDS = ["0", "-1", "1e30", "-1e30", "1e14", "1e-300", "nan", "inf", "RHS", "COST", "C0", "R0", "BL", "SC", "UP", "\0"]
WORDS += ["ENDATA", "'MARKER'", "ROOT", "BOUNDS", "RANGES", "FX", "FR", "E", "N", "é", "9" * 400, "OBJSENSE", ""]


def damaged(text, rng):
    lines = text.splitlines()
    at, other = rng.integers(len(lines), size=2)
    words, how = lines[at].split(" "), rng.integers(7)
    if how < 3:
        words[rng.integers(len(words))] = WORDS[rng.integers(len(WORDS))]
    changes = {3: [], 4: [lines[at]] * 2, 5: [lines[other]], 6: [lines[at][: rng.integers(len(lines[at]) + 1)]]}
    lines[at : at + 1] = changes.get(how, [" ".join(words)])
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(7, 42))
def test_a_damaged_file_ends_in_a_result_or_an_input_error(seed, tmp_path):
    rng, refused = np.random.default_rng(seed), 0
    whole = [RandomProgram.drawn(seed, "mixed", "mixed", scenarios=2).smps(), *SAME.values()]
    for _ in range(40):
        texts = dict(whole[rng.integers(len(whole)) * rng.integers(2)])
        for suffix in rng.choice(["cor", "cor", "sto", "sto", "tim"], rng.integers(1, 3)):
            texts[suffix] = damaged(texts[suffix], rng)
        try:
            result = hedgeway.solve(write_smps(tmp_path, texts), workers=1)
        except InputError:
            refused += 1
        else:
            assert result.lower_bound <= result.upper_bound
    assert 0 < refused < 40
