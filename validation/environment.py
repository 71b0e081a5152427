"""What was validated, and on what: versions, the commit and the hashes of the files."""

import getpass
import hashlib
import json
import os
import platform
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

import pysubgroup

from .reference import R_SOURCES

DISTRIBUTION = "pysubgroup-guide"
PACKAGE = Path(pysubgroup.__file__).parent
# In a checkout the last two lie beside the package, and in a wheel inside it.
FOLDERS = {
    "pysubgroup": PACKAGE,
    "pysubgroup/validation": Path(__file__).parent,
    "pysubgroup/r_reference": R_SOURCES,
}


def is_checkout() -> bool:
    return Path(__file__).parent.parent != PACKAGE


def package_files(folders: dict[str, Path] = FOLDERS) -> dict[str, Path]:
    """Every file of the package, by its path in a wheel."""
    files = {
        f"{name}/{path.relative_to(folder).as_posix()}": path
        for name, folder in folders.items()
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    return dict(sorted(files.items()))


def copy_package(root: Path) -> None:
    """Lay the package out under `root` as a wheel does, for experiments that change it."""
    for name, path in package_files().items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, root / name)


def sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _hashes(files: dict[str, Path]) -> dict[str, str]:
    return {name: sha256(path) for name, path in files.items()}


def describe_environment() -> dict[str, Any]:
    files, origin = _hashes(package_files()), _origin()
    listing = "".join(f"{digest}  {name}\n" for name, digest in files.items())
    found = reversed(list(metadata.distributions()))  # of two copies, the first is imported
    installed = {d.name: d.version for d in found if "Name" in d.metadata}
    return {
        "operator": _operator(),
        "host": socket.gethostname(),
        "command": shlex.join(sys.orig_argv),
        "folder": os.getcwd(),
        "version": pysubgroup.__version__,
        "installation": "source checkout" if is_checkout() else "installed package",
        "location": str(PACKAGE),
        "archive": _archive(origin),
        "commit": _commit(origin, files),
        "files_sha256": hashlib.sha256(listing.encode()).hexdigest(),
        "data_sha256": files.get("pysubgroup/datasets/gbsg2.csv", "missing"),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "executable": sys.executable,
        "platform": platform.platform(),
        "compiled": os.environ.get("NUMBA_DISABLE_JIT", "0") == "0",
        "python_packages": dict(sorted(installed.items(), key=lambda item: item[0].lower())),
        "files": files,
    }


def _operator() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # as in a container with no account for its user
        return "unknown"


def _origin() -> dict[str, Any]:
    """What the installer recorded of the folder, wheel or repository that it installed from."""
    try:
        return json.loads(metadata.distribution(DISTRIBUTION).read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return {}


def _archive(origin: dict[str, Any]) -> str | None:
    if "archive_info" not in origin:
        return None
    digest = origin["archive_info"].get("hashes", {}).get("sha256", "not recorded")
    return f"{_local_path(origin).name}, SHA-256 {digest}"


def _commit(origin: dict[str, Any], hashes: dict[str, str]) -> str:
    """A wheel holds no commit. It gets that of the checkout it came from if their files match."""
    if "vcs_info" in origin and not is_checkout():
        return origin["vcs_info"]["commit_id"]
    places = [PACKAGE] if is_checkout() else []
    if origin.get("url", "").startswith("file:"):
        source = _local_path(origin)
        places.append(source if "dir_info" in origin else source.parent)
    for place in places:
        with suppress(OSError, subprocess.CalledProcessError):
            root = Path(_git(place, "rev-parse", "--show-toplevel"))
            folders = {name: root / Path(name).name for name in FOLDERS}
            if _hashes(package_files(folders)) == hashes:
                changes = _git(root, "status", "--porcelain", "--", *map(str, folders.values()))
                commit = _git(root, "rev-parse", "HEAD")
                return f"{commit}, with uncommitted changes" if changes else commit
    return "not recorded; the hash of the package's files identifies this build"


def _local_path(origin: dict[str, Any]) -> Path:
    return Path(url2pathname(urlparse(origin["url"]).path))


def _git(folder: Path, *arguments: str) -> str:
    command = ["git", "-C", str(folder), *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.strip()
