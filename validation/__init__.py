"""The validation suite. docs/validation.md explains how to run and extend it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pysubgroup.errors import DataError

if TYPE_CHECKING:
    from pysubgroup import SubgroupTree

__all__ = ["validate"]


def validate(
    out: str | Path | None = None,
    *,
    tree: "SubgroupTree | None" = None,
    analysis_only: bool = False,
    frozen: bool = False,
    inputs: Mapping[str, str | Path] | None = None,
    progress: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, Any]:
    """Run the suite, and return its record, whose "passed" is the verdict.

    Parameters
    ----------
    out : folder, optional
        Where to write validation.html and validation.json.
    tree : SubgroupTree, optional
        A fitted analysis to repeat in R, with whatever inference has been run on it.
    analysis_only : bool
        Check only the installation and `tree`.
    frozen : bool
        Compare with stored R output, and do not start R.
    inputs : mapping from a label to a file, optional
        The files that `tree` was fitted on. The report gives their hashes.
    progress : function, optional
        Called with each check's result.
    """
    # Imported here, so that using `rbridge` does not load every check.
    from .checks import installation, own_analysis
    from .checks.catalogue import CHECKS, PACKAGE_REQUIREMENTS
    from .reference import FrozenR, LiveR
    from .report import prepare_folder, write_report
    from .requirements import Req
    from .suite import run_suite

    if tree is None and analysis_only:
        raise DataError("analysis_only needs an analysis to repeat. Pass a fitted tree.")
    if tree is not None and frozen:
        raise DataError("Frozen output cannot repeat your own analysis, which needs a live R.")
    checks, requirements, analysis = CHECKS, PACKAGE_REQUIREMENTS, None
    if analysis_only:
        checks, requirements = installation.CHECKS, [Req.INSTALLATION, Req.REFERENCES, Req.DATA]
    if tree is not None:
        analysis = own_analysis.describe(tree, inputs or {})
        checks = [*checks, own_analysis.check(tree)]
        requirements = [*requirements, Req.OWN_ANALYSIS]
    if out is not None:
        prepare_folder(out)
    record = run_suite(checks, requirements, FrozenR() if frozen else LiveR(), progress, analysis)
    if out is not None:
        write_report(record, out)
    return record
