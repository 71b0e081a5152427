"""Gs, Gi and Gc trees: subgroups of a randomized trial with differential treatment effects."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pysubgroup.errors import DataError, DataWarning, NotFittedError

if TYPE_CHECKING:
    from pysubgroup import datasets, studies, survival
    from pysubgroup.data import read_adam, read_guide, read_table
    from pysubgroup.estimator import SubgroupTree, load
    from pysubgroup.prespecified import SubgroupTable, subgroup_table

__version__ = "0.1.0"
__all__ = [
    "DataError",
    "DataWarning",
    "NotFittedError",
    "SubgroupTable",
    "SubgroupTree",
    "datasets",
    "load",
    "read_adam",
    "read_guide",
    "read_table",
    "studies",
    "subgroup_table",
    "survival",
]

# Imported on first use, so that `pysubgroup --help` loads neither pandas nor numba.
_SUBMODULES = ("datasets", "studies", "survival")
_HOMES = {
    "SubgroupTable": "prespecified",
    "SubgroupTree": "estimator",
    "load": "estimator",
    "read_adam": "data",
    "read_guide": "data",
    "read_table": "data",
    "subgroup_table": "prespecified",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"pysubgroup.{name}")
    if name in _HOMES:
        return getattr(import_module(f"pysubgroup.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'pysubgroup' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
