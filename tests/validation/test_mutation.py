"""The mutation run is too long for CI. These tests run its parts on one probe and one check."""

import pytest

from pysubgroup.validation.environment import PACKAGE
from pysubgroup.validation.mutation import __main__ as command
from pysubgroup.validation.mutation import mutants, run
from pysubgroup.validation.mutation.worker import difference

SOURCE = '''def half(x: int = 4) -> float:
    """Words."""
    if x < 0:
        raise ValueError(x + 1)
    return x / 2
'''


def test_a_sample_is_seeded_and_extends_a_smaller_one(tmp_path):
    (tmp_path / "a.py").write_text(SOURCE)
    everything, population = mutants.sample(["a.py"], 100, 0, tmp_path)
    assert len({mutant.source for mutant in everything} - {SOURCE}) == population
    assert {mutant.line for mutant in everything} == {1, 3, 5}
    assert "- return x / 2\n+ return x * 2" in [mutant.change for mutant in everything]
    assert mutants.sample(["a.py"], 3, 0, tmp_path)[0] == everything[:3]
    assert mutants.sample(["a.py"], 100, 1, tmp_path)[0] != everything


def test_every_pattern_that_is_left_out_names_a_file():
    assert all(list(PACKAGE.glob(pattern)) for pattern in mutants.LEFT_OUT)
    assert {"data/read/files.py", "tree/select/gi.py"} <= set(mutants.files_in_scope())


@pytest.mark.parametrize(
    ("after", "kind"),
    [
        ("naive  0.50000000001, 12", "same"),
        ("naive 0.5001, 12", "number"),
        ("naive −0.5, 12", "number"),
        ("naive null, 12", "number"),
        ("naive 0.5", "number"),
        ("bootstrap 0.5, 12", "words"),
    ],
)
def test_how_outputs_differ(after, kind):
    assert difference("naive 0.5, 12", after) == kind


def test_a_mutant_is_judged_once_and_the_checkout_is_untouched(tmp_path, monkeypatch):
    steps = {"probes": ["mean"], "checks": ["nodes/welch"], "tests": []}
    monkeypatch.setattr(run, "_steps", lambda stage, tests: steps[stage])
    file = "results/intervals.py"
    source, experiment = (PACKAGE / file).read_text(encoding="utf-8"), run.Run(tmp_path)

    def judged(number, added):
        mutant = {"number": number, "file": file, "line": 1, "lines": [1], "operator": ""}
        return command._judge(
            experiment, mutant | {"change": added, "source": source + added}, False
        )

    results = [
        judged(0, "t_multiplier = lambda df, level: 2.0"),
        judged(1, "paper_multiplier = lambda level: 1.0"),
        judged(2, "limits = None"),
    ]
    outcomes = [[result.get(stage, {}).get("outcome") for stage in steps] for result in results]
    assert outcomes == [
        ["number", "wrong value", None],
        ["number", "same", "same"],
        ["crash", None, None],
    ]
    text = command.summary(results, 3, 0)
    assert "2 change a reported number. validate catches 1 of 2 (50%)" in text
    assert text.endswith("paper_multiplier = lambda level: 1.0")
    assert (PACKAGE / file).read_text(encoding="utf-8") == source
    monkeypatch.setattr(experiment, "ask", None)
    assert judged(0, results[0]["change"]) == results[0]
