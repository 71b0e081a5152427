"""The command line. docs/cli.md describes it."""

import io
import os
import sys


def main() -> None:
    """Run `pysubgroup`."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed; `print` would send notices among the results
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a name's letters
    try:
        from pysubgroup.cli.app import app

        # On Windows it would expand a missing code such as ? or * into the names of files.
        app(prog_name="pysubgroup", windows_expand_args=False)
    except KeyboardInterrupt:  # before any command has begun
        sys.exit(130)
