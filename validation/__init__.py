"""The validation suite. docs/validation.md explains how to run and extend it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pysubgroup.errors import DataError

if TYPE_CHECKING:
    from pysubgroup import SubgroupTree
    from pysubgroup.cli.options import FitOptions

__all__ = ["validate"]


def validate(
    out: str | Path | None = None,
    *,
    tree: "SubgroupTree | None" = None,
    analysis_only: bool = False,
    frozen: bool = False,
    inputs: Mapping[str, str | Path] | None = None,
    progress: Callable[[dict[str, Any]], None] | None = None,
    data: Any = None,
    options: "FitOptions | None" = None,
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
    data : frame or path, optional
        The frame that `tree` was fitted on, or the file that it came from. R then starts from that
        and the recorded options. Without it, R gets the subjects as the package coded them.
    options : optional
        For the command line: its options as typed, which R then uses in place of the recorded ones.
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
    if tree is None and data is not None:
        raise DataError("data belongs to an analysis to repeat. Pass the tree fitted on it.")
    if tree is not None and frozen:
        raise DataError("Frozen output cannot repeat your own analysis, which needs a live R.")
    checks, requirements = CHECKS, PACKAGE_REQUIREMENTS
    if analysis_only:
        checks, requirements = installation.CHECKS, [Req.INSTALLATION, Req.REFERENCES, Req.DATA]
    own = None if tree is None else own_analysis.OwnAnalysis(tree, data, options)
    if own:
        own.describe(inputs or {})  # so that a file that cannot be hashed stops the run now
        checks = [*checks, own.check()]
        requirements = [*requirements, Req.OWN_ANALYSIS]
    if out is not None:
        prepare_folder(out)
    record = run_suite(checks, requirements, FrozenR() if frozen else LiveR(), progress)
    record["analysis"] = own and own.describe(inputs or {})
    if out is not None:
        write_report(record, out)
    return record
