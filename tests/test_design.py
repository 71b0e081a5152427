"""Two rules of the code's design, checked on its source."""

import ast
import copy
import pickle
import re
from pathlib import Path

import pytest

import pysubgroup
from pysubgroup import DataWarning, SubgroupTree, datasets
from pysubgroup.outcomes import SCALES

PACKAGE = Path(pysubgroup.__file__).parent
NAMES = {*SCALES, *(scale.outcome_kind for scale in SCALES.values())}


def test_only_outcomes_and_the_reading_of_the_response_ask_which_outcome_it_is():
    asking = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Compare):
                sides = [y for x in (node.left, *node.comparators) for y in getattr(x, "elts", [x])]
                constants = {x.value for x in sides if isinstance(x, ast.Constant)}
                if constants & NAMES or re.search(r"outcome_kind|scale\.name", ast.unparse(node)):
                    asking.add(path.relative_to(PACKAGE).parts[0])
    assert asking == {"outcomes", "data", "studies"}  # studies simulate each kind


def test_a_notice_is_text_with_a_code_and_fields():
    frame = datasets.load_gbsg2().assign(site=1, country="DE")
    with pytest.warns(DataWarning) as told:
        tree = SubgroupTree("effect").fit(frame, "Surv(time, cens) ~ horTh | .")
    assert tree.notices_ == ["Left out as constant: 'country', 'site'."] == [str(told[0].message)]
    (notice,) = tree.model_.notices
    for each in (
        notice,
        told[0].message.message,
        copy.copy(notice),
        pickle.loads(pickle.dumps(notice)),
    ):
        assert (each.code, each.fields) == ("left_out_constant", {"columns": ("country", "site")})
