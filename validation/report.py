"""Write a run's record as one HTML page and as JSON."""

import json
from pathlib import Path

import jinja2

from pysubgroup.errors import DataError
from pysubgroup.writing import check_writable, write_atomically

from .suite import Record

STAGES = {
    "IQ": ("Installation qualification", "Is the right software in place?"),
    "OQ": (
        "Operational qualification",
        "Does each function give the right answer, on small cases and synthetic trials?",
    ),
    "PQ": ("Performance qualification", "Are whole analyses of real trial data right?"),
}


def prepare_folder(folder: str | Path) -> tuple[Path, Path]:
    """The paths of the HTML and the JSON. Raises now, not after the run, if they are unwritable."""
    root = Path(folder).expanduser()
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(
            f"Cannot make the folder {str(folder)!r} ({error.strerror}). Name another."
        ) from error
    paths = root / "validation.html", root / "validation.json"
    for path in paths:
        check_writable(path)
    return paths


def write_report(record: Record, folder: str | Path) -> tuple[Path, Path]:
    """Write validation.html and validation.json into `folder`, and return their paths."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template("report.html").render(**record, stages=STAGES)
    text = json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False)
    paths = prepare_folder(folder)
    for path, content in zip(paths, (html, text), strict=True):
        write_atomically(path, content + "\n")
    return paths
