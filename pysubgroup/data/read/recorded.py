"""Read a file for a saved fit, with as much of the fit's own reading as applies to that file."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Literal

import pandas as pd

from pysubgroup.data.cdisc import ANALYSIS_FLAG
from pysubgroup.data.columns.labels import fold
from pysubgroup.data.columns.table import Table
from pysubgroup.data.messages import Notices, listing, quote
from pysubgroup.data.read.adam import subject_rows
from pysubgroup.data.read.adam_rows import VISITS, has_rows_to_choose
from pysubgroup.data.read.files import announce, checksum, load_table, plain_rows
from pysubgroup.data.read.options import asks_for_adam, over
from pysubgroup.data.read.text import local_file
from pysubgroup.data.trial import Reading
from pysubgroup.errors import DataError
from pysubgroup.wording import keyword, ticked

Purpose = Literal["verify", "evaluate", "predict"]


@dataclass(frozen=True)
class RecordedReading:
    """`verify` expects the fit's own data, `evaluate` another trial, and `predict` any rows."""

    fit: Reading
    purpose: Purpose
    needed: Collection[str] = ()  # the columns that the command will use

    def read(self, path: Path, given: Reading, adsl: Path | None) -> pd.DataFrame:
        """Each option in `given` replaces the fit's."""
        file = local_file(path)
        is_same = self.fit.sha256 is not None and checksum(file) == self.fit.sha256
        frame, reading, notices = self._load(file, given, is_same)
        table = Table(frame)
        lacking = [name for name in self.needed if not table.find(name)]
        is_adam = asks_for_adam(given, adsl) or (
            self.purpose == "evaluate" and has_rows_to_choose(table)
        )
        if self.fit.reader == "adam" and table.find("USUBJID"):
            if self.fit.adsl and adsl is None and (lacking or self._chooses_by_adsl(table, given)):
                adsl = self._own_adsl(file, is_same, lacking, notices)
            is_adam = is_adam or adsl is not None or self.purpose != "predict"
        reading = over(reading, self._rows(table, given, adsl is not None, notices))
        if not is_adam:
            return announce(plain_rows(frame, reading, notices), reading, notices)
        reading = self._with_flags(table, reading, adsl is not None)
        frame, reading = subject_rows(frame, file, adsl, reading, notices, self.fit)
        return announce(frame, reading, notices)

    def adsl_path(self, file: Path) -> Path | None:
        """Where the fit's ADSL lay as seen from its file, or else its namesake beside `file`."""
        if self.fit.adsl is None:
            return None
        folder = Path(os.path.expanduser(file)).parent.resolve()
        places = (folder / self.fit.adsl, folder / PurePosixPath(self.fit.adsl).name)
        return next((Path(os.path.normpath(x)) for x in places if os.path.isfile(x)), None)

    def _load(
        self, file: Path, given: Reading, is_same: bool
    ) -> tuple[pd.DataFrame, Reading, Notices]:
        """With the fit's layout or with the file's own, whichever shows more of the columns."""
        fit = self.fit
        plain = Reading(missing=fit.missing)
        if is_same:
            plain = replace(plain, encoding=fit.encoding, decimal=fit.decimal)
        fits = replace(plain, sheet=fit.sheet, delimiter=fit.delimiter, header_row=fit.header_row)
        attempts = [over(given, plain), over(given, fits)][: 1 + (fits != plain)]
        best, most, failure = None, -1, None
        for attempt in attempts[::-1] if is_same or self.purpose == "verify" else attempts:
            notices = Notices()
            try:
                frame, reading = load_table(file, attempt, notices, fit)
            except DataError as error:
                failure = error if attempt is attempts[0] else failure
                continue
            if attempt is not attempts[0] and not is_same:
                text = "The file was read with the sheet, delimiter or header row of the fit's."
                notices.add("layout_of_fit", text)
            table = Table(frame)
            if (found := sum(bool(table.find(name)) for name in self.needed)) > most:
                best, most = (frame, reading, notices), found
            if most == len(self.needed):
                break
        if best is None:
            raise failure or DataError()
        return best

    def _chooses_by_adsl(self, table: Table, given: Reading) -> bool:
        fit = Reading() if self.purpose == "predict" else self.fit
        names = [*(given.where or fit.where), *(given.population or fit.population)]
        return any(not (_is_none(x) or table.find(x) or ANALYSIS_FLAG.fullmatch(x)) for x in names)

    def _own_adsl(
        self, file: Path, is_same: bool, lacking: list[str], notices: Notices
    ) -> Path | None:
        """Another trial's subjects may have the same numbers, so it never gets the fit's ADSL."""
        is_own = is_same or self.purpose == "verify"
        found = self.adsl_path(file) if is_own else None
        if found:
            notices.add("adsl_of_fit", f"Joined {str(found)!r}, as in the fit.")
        elif is_own or lacking:
            reason = "is no longer there" if is_own else f"had {listing(lacking)}"
            raise DataError(
                f"The fit joined {quote(self.fit.adsl)}, which {reason}. Give the ADSL of this "
                f"file with {ticked('adsl')}."
            )
        return found

    def _rows(self, table: Table, given: Reading, is_joined: bool, notices: Notices) -> Reading:
        """The fit's choice of rows and its blanks, as far as the file has their columns."""
        fit = self.fit
        where = {} if self.purpose == "predict" or given.where else fit.where
        if absent := [name for name in where if not (is_joined or table.find(name))]:
            notices.add(
                "choice_not_applied",
                f"The fit chose its rows by {listing(absent)}, which this file lacks.",
            )
        used = {fold(name) for name in (*self.needed, *where, *given.where)}
        return Reading(
            blank_as_no=tuple(
                x for x in fit.blank_as_no if fold(x) in used and (is_joined or table.find(x))
            ),
            where={name: values for name, values in where.items() if name not in absent},
        )

    def _with_flags(self, table: Table, given: Reading, is_joined: bool) -> Reading:
        fit = self.fit
        analysis = [
            x for x in fit.population if ANALYSIS_FLAG.fullmatch(x) or x == fit.analysis_flag
        ]
        populations = [x for x in fit.population if x not in analysis]
        if given.population or self.purpose == "predict":
            populations = [x for x in given.population if not _is_none(x)]
        elif absent := [x for x in populations if not (is_joined or table.find(x))]:
            raise DataError(
                f"The fit kept the population {listing(absent)}, which this file lacks. Give the "
                f"ADSL that has it with {ticked('adsl')}, name another flag, or keep everyone "
                f"with {keyword('population', 'none')}."
            )
        flag = given.analysis_flag
        if flag is None and not any(map(ANALYSIS_FLAG.fullmatch, populations)):
            populations += filter(table.find, analysis)
            flag = "none" if fit.analysis_flag is not None else None
        chosen = Reading(
            param=fit.param if table.find("PARAMCD") else None,
            visit=fit.visit if any(map(table.find, VISITS)) else None,
        )
        return replace(over(given, chosen), population=tuple(populations), analysis_flag=flag)


def _is_none(flag: str) -> bool:
    return flag.lower() == "none"
