"""The answers of the R reference: computed now, or frozen by an earlier run."""

import gzip
import hashlib
import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from . import rbridge

# Beside this package, whether installed or in a checkout.
R_SOURCES = Path(__file__).parent.parent / "r_reference"
FROZEN_FILE = Path(__file__).with_name("frozen.json.gz")
R_PACKAGES = ("survival", "rpart", "MASS", "sandwich", "foreign", "jsonlite", "TH.data")
_LOADED = "lapply(loadedNamespaces(), function(name) c(name, packageDescription(name)$Version))"
REFREEZE = (
    "Validate without --frozen, or where R is installed run: python -m pysubgroup.validation.freeze"
)


class StaleOutputError(RuntimeError):
    """The frozen output was made from other inputs or other R code."""


class Reference(Protocol):
    is_live: bool

    def stamp(self) -> dict[str, Any]:
        """Which R gave the answers, and when. Raises if there are none to be had."""

    def run(self, code: str, /, **variables: Any) -> Any:
        """The value of R code that may call r_reference, as plain dicts and lists."""


class LiveR:
    """A running R. It keeps its answers, so that they can be frozen."""

    is_live = True

    def __init__(self) -> None:
        self._answers: dict[str, Any] = {}

    def stamp(self) -> dict[str, Any]:
        return {
            "versions": rbridge.require(*R_PACKAGES),
            "bridge": rbridge.bridge(),
            "loaded": dict(sorted(_plain(rbridge.run(_LOADED)), key=lambda item: item[0].lower())),
            "platform": rbridge.run("R.version$platform")[0],
            "computed": datetime.now(UTC).isoformat(timespec="seconds"),
            "sources_sha256": _sources_hash(),
        }

    def run(self, code: str, /, **variables: Any) -> Any:
        key = _key(code, variables)
        if key not in self._answers:
            sources = rbridge.load(R_SOURCES / "load.R")
            self._answers[key] = _plain(rbridge.run(code, sources, **variables))
        return self._answers[key]

    def freeze(self, path: Path) -> None:
        text = json.dumps({"stamp": self.stamp(), "answers": self._answers})
        path.write_bytes(gzip.compress(text.encode(), mtime=0))


class FrozenR:
    """Stored answers, each under the hash of the code and the inputs that gave it."""

    is_live = False

    def __init__(self, path: Path = FROZEN_FILE) -> None:
        self._path = path
        self._content: dict[str, Any] = {}

    def stamp(self) -> dict[str, Any]:
        return self._read()["stamp"]

    def run(self, code: str, /, **variables: Any) -> Any:
        try:
            return self._read()["answers"][_key(code, variables)]
        except KeyError:
            raise StaleOutputError(
                f"The frozen R output has no answer for these inputs. {REFREEZE}"
            ) from None

    def _read(self) -> dict[str, Any]:
        if not self._content:
            try:
                content = json.loads(gzip.decompress(self._path.read_bytes()))
            except (OSError, EOFError, ValueError) as error:
                raise StaleOutputError(
                    f"The frozen R output cannot be read ({error}). {REFREEZE}"
                ) from error
            if content["stamp"]["sources_sha256"] != _sources_hash():
                raise StaleOutputError(f"The frozen R output came from other R code. {REFREEZE}")
            self._content = content
        return self._content


class FrozenThenLiveR(FrozenR):
    """For experiments with faults, which can change what R is asked. R starts only for that."""

    def run(self, code: str, /, **variables: Any) -> Any:
        try:
            return super().run(code, **variables)
        except StaleOutputError:
            return LiveR().run(code, **variables)


def _sources_hash() -> str:
    """Read as text, so that a checkout with other line endings has the same hash."""
    paths = sorted(R_SOURCES.glob("*.R"), key=lambda path: path.name)
    return _key("", {path.name: path.read_text(encoding="utf-8") for path in paths})


def _key(code: str, variables: dict[str, Any]) -> str:
    """A hash of values, not of their memory, so that it is the same on every platform."""
    described = json.dumps([code, _described(dict(sorted(variables.items())))], default=str)
    return hashlib.sha256(described.encode()).hexdigest()


def _described(value: Any) -> Any:
    """With what `_plain` leaves out: the order of a factor's levels, and a file's content."""
    if isinstance(value, dict):
        return {name: _described(item) for name, item in value.items()}
    if isinstance(value, Path):
        return [value.name, hashlib.sha256(value.read_bytes().replace(b"\r\n", b"\n")).hexdigest()]
    factors = value.select_dtypes("category").dtypes if isinstance(value, pd.DataFrame) else {}
    kinds = [
        [name, list(map(str, kind.categories)), kind.ordered] for name, kind in factors.items()
    ]
    return [kinds, _plain(value)]


def _plain(value: Any) -> Any:
    """Dicts, lists and scalars. A frame becomes a dict of columns, and any missing value NaN."""
    if isinstance(value, pd.DataFrame | dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, pd.Series | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [np.nan if item is None else _plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
