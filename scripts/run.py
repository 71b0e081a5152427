"""Run `pysubgroup` with these arguments, first installing it into .venv if need be.

Python 3.6 can start this file, so that one that is too old gets a message and not a traceback.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(os.path.realpath(__file__)).parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
INSTALLED = VENV / "installed"  # holds what it was installed from
UNFINISHED = VENV / "unfinished"  # marks a folder made here, until its first install succeeds
IS_NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 11))"


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def succeeds(*command: object, quiet: bool = False) -> bool:
    """Standard output is kept for the results."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return not subprocess.call([str(part) for part in command], stdout=output, stderr=output)
    except OSError:
        return False


def source() -> str:
    """An editable install is stale once the clone moves or its requirements change."""
    return hashlib.sha256(
        os.fsencode(str(ROOT)) + (ROOT / "pyproject.toml").read_bytes()
    ).hexdigest()


def create_environment() -> None:
    base = os.environ.get("PYTHON") or sys.executable
    if not succeeds(base, "-c", IS_NEW_ENOUGH, quiet=True):
        sys.exit(
            f"pysubgroup needs Python 3.11 or later, which {base} is not. Run this script with a "
            "newer one, or name that in the environment variable PYTHON."
        )
    if VENV.exists():
        if not (UNFINISHED.exists() or (VENV / "pyvenv.cfg").exists()) and any(VENV.iterdir()):
            sys.exit(f"{VENV} is not a virtual environment. Move it away, and try again.")
        shutil.rmtree(VENV)
    VENV.mkdir()
    UNFINISHED.touch()
    if not succeeds(base, "-m", "venv", VENV):
        sys.exit(f"{base} could not make {VENV}. On Debian and Ubuntu, install python3-venv.")


def install() -> None:
    say(f"Installing pysubgroup into {VENV}")
    check = f"import pip; {IS_NEW_ENOUGH}"
    if UNFINISHED.exists() or not succeeds(PYTHON, "-c", check, quiet=True):
        create_environment()
    options = ["--quiet", "--disable-pip-version-check", "--editable", f"{ROOT}[files]"]
    if not succeeds(PYTHON, "-m", "pip", "install", *options):
        afresh = "The next run starts afresh" if UNFINISHED.exists() else f"Delete {VENV}"
        sys.exit(
            f"The installation failed. {afresh}: check the network, or try another Python, since "
            "numba may not yet support the newest."
        )
    INSTALLED.write_text(source(), encoding="ascii")
    UNFINISHED.unlink(missing_ok=True)


def main() -> None:
    if not (PYTHON.exists() and INSTALLED.exists() and INSTALLED.read_text("ascii") == source()):
        install()
    # -P keeps the user's own files, such as a random.py, from being imported.
    command = [str(PYTHON), "-P", "-m", "pysubgroup", *sys.argv[1:]]
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl-C reaches both, and is the child's to handle.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        sys.exit(f"Cannot set up or start {VENV}: {error}")
