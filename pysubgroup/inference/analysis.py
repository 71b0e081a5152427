"""Everything that is known about one fit: what reports print and records keep."""

import platform
from dataclasses import dataclass
from datetime import UTC, datetime

import numba
import numpy as np
import pandas as pd
import scipy

from pysubgroup import __version__
from pysubgroup.inference.bootstrap_result import BootstrapResult
from pysubgroup.inference.heterogeneity import HeterogeneityTest
from pysubgroup.inference.importance import Importance
from pysubgroup.inference.shrunken import Shrunken
from pysubgroup.results.model import Model


@dataclass(frozen=True)
class Provenance:
    """Where a fit came from."""

    data_hash: str  # `data.fingerprint` of the analysed trial
    fitted_at: str  # ISO 8601, UTC
    versions: dict[str, str]


@dataclass(frozen=True)
class Analysis:
    """A model and the inference that has been run on it. It holds no subject's row."""

    model: Model
    provenance: Provenance
    bootstrap: BootstrapResult | None = None
    importance: Importance | None = None
    heterogeneity: HeterogeneityTest | None = None
    shrunken: Shrunken | None = None


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def software_versions() -> dict[str, str]:
    libraries = {module.__name__: module.__version__ for module in (np, scipy, pd, numba)}
    return {"pysubgroup": __version__, "python": platform.python_version(), **libraries}
