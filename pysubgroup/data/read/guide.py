"""The description file of Loh's GUIDE program, and the data file that it names."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import pandas as pd

from pysubgroup.data.columns.table import Table
from pysubgroup.data.columns.values import ALL, as_numbers
from pysubgroup.data.messages import Notices, join, listing, quote
from pysubgroup.data.read.cells import CellReader
from pysubgroup.data.read.delimited import Record, find_delimiter, records
from pysubgroup.data.read.files import announce, checksum, naming
from pysubgroup.data.read.grid import (
    TextColumns,
    rectangular,
    refuse_repeated_names,
    without_blanks,
)
from pysubgroup.data.read.text import FilePath, local_file, read_text
from pysubgroup.data.trial import Reading
from pysubgroup.errors import DataError

_LARGEST_DESCRIPTION = 2**22
_VARIABLE = re.compile(r"""(\d{1,9})[\s,]+("[^"]+"|'[^']+'|[^\s,]+)[\s,]+([A-Za-z])""", re.ASCII)
_ROLES = (
    "d outcome or event, t time, r treatment, s or n numeric, c or b categorical, f numeric and "
    "i categorical to adjust for, x excluded"
)
_QUOTED = re.compile(r"""("[^"\n]*")|(?<![^\s,;|])'([^'"\n]*)'(?![^\s,;|])""")


class _Variable(NamedTuple):
    column: int  # from 0
    name: str
    role: str


class _Description(NamedTuple):
    data_file: str
    missing: str
    first_line: int
    variables: list[_Variable]


def is_guide_description(path: FilePath) -> bool:
    """Whether a file is named or laid out like a GUIDE description file."""
    try:
        file = local_file(path)
        if file.suffix.lower() == ".dsc":
            return True
        if file.stat().st_size > _LARGEST_DESCRIPTION:
            return False
        lines = [line for _, line in _lines(file, None, Notices())]
    except DataError:
        return False
    return len(lines) > 3 and lines[2].isdecimal() and bool(_VARIABLE.fullmatch(lines[3]))


def read_guide(
    path: FilePath, *, encoding: str | None = None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The data that a GUIDE description file names, and the keywords that `fit` needs for them.

    Line 1 names the data file, line 2 gives the missing code and line 3 the first line of data.
    Each later line is `column name role`: d outcome or event, t time, r treatment, s or n numeric,
    c or b categorical, f numeric and i categorical to adjust for but not split on, x excluded.
    """
    notices = Notices()
    file = local_file(path)
    with naming(file):
        description = _parse(_lines(file, encoding, notices))
        keywords = _keywords(description.variables)
        data_file = _data_file(file.parent, description.data_file, notices)
    with naming(data_file):
        frame = _read_data(read_text(data_file, encoding, notices), description, notices)
    reading = Reading("guide", "text", checksum(data_file), (description.missing,), encoding)
    return announce(frame, reading, notices), keywords


def guide_data_file(path: FilePath, encoding: str | None = None) -> Path:
    """The data file that a description names."""
    file = local_file(path)
    with naming(file):
        description = _parse(_lines(file, encoding, Notices()))
        return _data_file(file.parent, description.data_file, Notices())


def _lines(file: Path, encoding: str | None, notices: Notices) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, read_text(file, encoding, notices).split("\n")), 1)
    return [(number, line) for number, line in lines if line]


def _parse(lines: list[tuple[int, str]]) -> _Description:
    top = [line.strip("\"'") for _, line in lines[:3]]
    if len(lines) < 4 or not re.fullmatch(r"0*[1-9][0-9]{0,8}", top[2]):
        raise DataError(
            "A GUIDE description has the data file's name on line 1, the missing code on line 2, "
            "the number of the first data line on line 3, and then 'column name role' lines. "
            f"This one begins {listing(top)}."
        )
    variables = []
    for number, line in lines[3:]:
        match = _VARIABLE.fullmatch(line)
        if not match or int(match[1]) < 1:
            raise DataError(f"Line {number} is {quote(line)}, not 'column name role'.")
        variable = _Variable(int(match[1]) - 1, match[2].strip("\"'"), match[3].lower())
        if variable.role not in "dtrsncbfix":
            raise DataError(
                f"Line {number} gives {quote(variable.name)} the role {match[3]!r}, which is not "
                f"supported. The roles are: {_ROLES}."
            )
        variables.append(variable)
    refuse_repeated_names(variable.name for variable in variables)
    if len({variable.column for variable in variables}) < len(variables):
        raise DataError("A column number is given twice. Describe each column once.")
    return _Description(top[0], top[1], int(top[2]), variables)


def _keywords(variables: list[_Variable]) -> dict[str, Any]:
    def having(roles: str) -> list[str]:
        return [variable.name for variable in variables if variable.role in roles]

    for role, fewest in (("d", 1), ("r", 1), ("t", 0)):
        if not fewest <= len(having(role)) <= 1:
            raise DataError(
                f"One variable must have the role {role!r}, but {listing(having(role)) or 'none'} "
                f"has it. The roles are: {_ROLES}."
            )
    keywords: dict[str, Any] = {"outcome": having("d")[0], "treatment": having("r")[0]}
    if having("t"):
        keywords |= {"outcome": having("t")[0], "event": having("d")[0]}
    if having("fi"):
        keywords["adjust_for"] = having("fi")
    return keywords | {"categorical": having("cbi"), "exclude": having("xfi")}


def _data_file(folder: Path, name: str, notices: Notices) -> Path:
    """The named file, or else its namesake beside the description: paths go stale in copying."""
    beside = folder / PureWindowsPath(name).name
    for named in (folder / os.path.expanduser(x) for x in (name, name.replace("\\", "/"))):
        if os.path.exists(named):
            return local_file(named)
    if not os.path.exists(beside):
        return local_file(named)
    notices.add(
        "namesake_read",
        f"There is no file {name!r}, so {beside.name!r} beside the description was read.",
    )
    return local_file(beside)


def _whole_records(lines: Iterator[Record], width: int, notices: Notices) -> Iterator[Record]:
    """A record may run over several lines, but each begins on a new one."""
    for number, cells in lines:
        start = cells
        while len(cells) < width and (more := next(lines, None)):
            cells = (cells if cells[-1].strip() else cells[:-1]) + more[1]
            notices.add("records_joined", "Records that run over several lines were joined.")
        if len(cells) > width and cells is not start and "".join(cells[width:]).strip():
            cells = start  # the next line is a record of its own, so this one is short
        yield number, cells


def _read_data(text: str, description: _Description, notices: Notices) -> pd.DataFrame:
    text = _QUOTED.sub(lambda match: match[1] or f'"{match[2]}"', text)
    delimiter = find_delimiter(_QUOTED.sub("x", text), description.first_line)
    lines = without_blanks(records(text, delimiter, description.first_line), notices)
    positions = {variable.name: variable.column for variable in description.variables}
    first, described = next(lines, None), max(positions.values()) + 1
    if first is None:
        raise DataError(f"It has no data from line {description.first_line} on.")
    if len(first[1]) < described:
        whole = next(_whole_records(chain([first], lines), described, notices))
        if len(whole[1]) < described:
            raise DataError(
                f"Line {first[0]} has {len(first[1])} cells, but the description has a column "
                f"{described}."
            )
        first = whole
    width = len(first[1])
    rows = _whole_records(lines, width, notices)
    if all(first[1][i].strip().casefold() == name.casefold() for name, i in positions.items()):
        raise DataError(f"Line {first[0]} holds the names. Correct line 3 of the description.")
    undescribed = sorted(set(range(width)) - set(positions.values()))
    if undescribed:
        numbers = join(str(i + 1) for i in undescribed)
        notices.add(
            "undescribed_columns",
            f"Columns that the description does not mention were not read: {numbers}.",
        )
    columns = TextColumns(rectangular(chain([first], rows), width), width)
    frame = CellReader([description.missing], ".", delimiter, notices).frame(positions, columns)
    table = Table(frame)
    remedy = f"Its role is numeric, and the missing code is {quote(description.missing)}."
    for _, name, role in description.variables:
        if role in "snft" and frame[name].dtype.kind not in "if":
            frame[name] = as_numbers(table.column(name), ALL, remedy, notices)
    return frame
