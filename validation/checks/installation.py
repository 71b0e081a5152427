"""Installation qualification: the package, its libraries, the references and the data."""

import base64
import hashlib
import importlib
from collections.abc import Iterator
from importlib import metadata

from packaging.requirements import Requirement

import pysubgroup

from ..environment import DISTRIBUTION, is_checkout, package_files
from ..evidence import Check, Comparison, compare
from ..rbridge import RUnavailableError
from ..reference import R_PACKAGES, Reference, StaleOutputError
from ..requirements import Req

# The references, and the libraries with which the package reads the sample files and writes RTF.
PYTHON_NEEDS = ("lifelines", "statsmodels", "pyreadstat", "rtflite")
_WITHOUT_R = "Where R cannot be installed, `pysubgroup validate --frozen` uses stored R output."


class ReferenceUnavailableError(RuntimeError):
    """A reference is missing or mismatched. The message names the remedy."""


def _declared(extra: str) -> list[Requirement]:
    declared = map(Requirement, metadata.requires(DISTRIBUTION) or [])
    return [r for r in declared if not r.marker or r.marker.evaluate({"extra": extra})]


def _is_met(requirement: Requirement) -> bool:
    try:
        return requirement.specifier.contains(metadata.version(requirement.name), prereleases=True)
    except metadata.PackageNotFoundError:
        return False


def _package(reference: Reference) -> Iterator[Comparison]:
    yield compare("version", metadata.version(DISTRIBUTION), pysubgroup.__version__)
    unmet = [str(requirement) for requirement in _declared("") if not _is_met(requirement)]
    yield compare("declared libraries missing or too old", "none", ", ".join(unmet) or "none")
    if is_checkout():
        return
    recorded = {
        file.as_posix(): file.hash.value
        for file in metadata.files(DISTRIBUTION) or []
        if file.hash and file.parts[0] == "pysubgroup" and "__pycache__" not in file.parts
    }
    found = {
        name: base64.urlsafe_b64encode(hashlib.sha256(path.read_bytes()).digest()).decode()[:-1]
        for name, path in package_files().items()
    }
    changed = sorted({name for name, _ in recorded.items() ^ found.items()})
    yield compare("number of files", len(recorded), len(found))
    yield compare("files changed since installation", "none", ", ".join(changed) or "none")


def _references(reference: Reference) -> Iterator[Comparison]:
    """Names every unusable reference at once, so that one round of installing is enough."""
    remedies, found = [], {}
    try:
        versions = reference.stamp()["versions"]
        found = {f"{name} {versions[name]}": True for name in ("R", *R_PACKAGES)}
    except (RUnavailableError, StaleOutputError) as error:
        remedies.append(f"{error} {_WITHOUT_R}" if reference.is_live else str(error))
        found = {"R and its packages": False}
    if not reference.is_live:
        found = {f"frozen output of {name}": is_usable for name, is_usable in found.items()}
    declared = {
        requirement.name: requirement
        for extra in ("validation", "files", "rtf")
        for requirement in _declared(extra)
    }
    for name in PYTHON_NEEDS:
        problem = _why_unusable(declared[name])
        found[name if problem else f"{name} {metadata.version(name)}"] = not problem
        if problem:
            install = f'python -m pip install "{name}{declared[name].specifier}"'
            remedies.append(f"{name} {problem}. Run: {install}")
    for label, is_usable in found.items():
        yield compare(label, "usable", "usable" if is_usable else "not usable")
    if remedies:
        raise ReferenceUnavailableError("\n".join(remedies))


def _why_unusable(requirement: Requirement) -> str | None:
    if not _is_met(requirement):
        return "is missing or too old"
    needs = [r for r in map(Requirement, metadata.requires(requirement.name) or []) if not r.marker]
    if unmet := [str(need) for need in needs if not _is_met(need)]:
        return f"needs {', '.join(unmet)}"
    try:
        importlib.import_module(requirement.name)
    except Exception as error:
        return f"does not load ({error})"
    return None


def _data(reference: Reference) -> Iterator[Comparison]:
    published = reference.run("list(data = TH.data::GBSG2, grades = levels(TH.data::GBSG2$tgrade))")
    bundled = pysubgroup.datasets.load_gbsg2()
    yield compare("columns", " ".join(published["data"]), " ".join(bundled))
    for column, values in published["data"].items():
        yield compare(column, values, bundled[column])
    yield compare("order of tgrade", published["grades"], bundled["tgrade"].cat.categories)


PREREQUISITES = Check(
    "references",
    "IQ",
    "The references are present",
    "the package's declared requirements",
    (Req.REFERENCES,),
    _references,
)
CHECKS = [
    Check(
        "package",
        "IQ",
        "The package is as installed",
        "the installer's metadata and, unless run from a checkout, its record of file hashes",
        (Req.INSTALLATION,),
        _package,
    ),
    PREREQUISITES,
    Check("data", "IQ", "The bundled GBSG2 data", "R: TH.data::GBSG2", (Req.DATA,), _data),
]
