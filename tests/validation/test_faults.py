"""The whole faults command is too long for CI. These tests keep it from rotting."""

import ast

import pytest

from pysubgroup.validation import faults
from pysubgroup.validation.checks.catalogue import CHECKS
from pysubgroup.validation.environment import PACKAGE
from pysubgroup.validation.fault_list import FAULTS, Fault
from pysubgroup.validation.fault_record import describe_experiment


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
def test_each_fault_changes_the_code_and_names_a_check(fault):
    source = (PACKAGE / fault.file).read_text(encoding="utf-8")
    assert ast.dump(ast.parse(faults.with_fault(fault, source))) != ast.dump(ast.parse(source))
    assert fault.check in {check.key for check in CHECKS}


def test_the_report_holds_the_results_of_these_faults():
    recorded = [
        (item["name"], item["check"], item["caught"]) for item in describe_experiment({})["faults"]
    ]
    assert recorded == [(fault.name, fault.check, True) for fault in FAULTS], "run faults --record"


def test_only_a_wrong_value_counts_as_caught(monkeypatch, capsys):
    yates = next(fault for fault in FAULTS if fault.name == "yates-correction")
    harmless = yates._replace(name="harmless", wrong=f"{yates.correct} 1 /")
    crash = yates._replace(name="crash", wrong=f"{yates.correct} undefined /")
    monkeypatch.setattr(faults, "FAULTS", [yates, harmless, crash])
    assert faults.main([]) == 1
    lines = capsys.readouterr().out.splitlines()
    assert ["NOT CAUGHT" in line for line in lines[:3]] == [False, True, True]
    assert "1 of 3 faults" in lines[3]


def test_a_fault_that_no_longer_applies_is_an_error():
    with pytest.raises(faults.FaultError, match="occurs 0 times"):
        faults.with_fault(Fault("old", "a.py", "x < 1", "x <= 1", "key"), "y < 1")
