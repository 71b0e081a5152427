"""A user's own analysis, repeated in R from the rawest input that R can take."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pysubgroup import DataError, DataWarning, SubgroupTree
from pysubgroup.data import analysis_frame
from pysubgroup.data.columns.table import to_pandas

from ..environment import sha256
from ..evidence import Check, Comparison
from ..reference import Reference
from ..repeat.repetition import Repetition
from ..repeat.source import Source
from ..requirements import Req

if TYPE_CHECKING:
    from pysubgroup.cli.options import FitOptions

_OWN_CODING = "did its own coding of arms, events, missing values and analysed rows"
_FROM_FILE = f"R read the file itself, and {_OWN_CODING}."
_FROM_FRAME = f"R was given the frame, and {_OWN_CODING}. The reading of a file was not checked."
_FROM_TRIAL = (
    "R was given the subjects as the package had coded them. The reading, and the coding of arms, "
    "events, missing values and analysed rows, were not checked."
)
# Where the package skips or rewrites parts of a file, R's plain reader would only disagree.
_BEYOND_R = {
    "title_skipped": "titles above the table",
    "footer_skipped": "totals or notes below the table",
    "thousands_separator": "thousands separators",
    "na_as_region": "NA as the name of a region",
}


@dataclass
class OwnAnalysis:
    """`validate` documents the fields. What R started from is known once the check has run."""

    tree: SubgroupTree
    data: Any = None
    options: "FitOptions | None" = None
    _start: str = "R did not start."
    _limits: list[str] = field(default_factory=list)
    _not_compared: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        n_input = self.tree.trial_.n_input
        self._file = Path(self.data).expanduser() if isinstance(self.data, str | PathLike) else None
        self._frame = None if self.data is None else self._read()
        if self._frame is not None and len(self._frame) != n_input:
            raise DataError(
                f"The tree was fitted on {n_input} rows, and data has {len(self._frame)}. Pass "
                "the frame that fit was given, or its file."
            )

    def check(self) -> Check:
        return Check(
            "own-analysis",
            "PQ",
            "The submitted analysis",
            "the R implementation, on the same random draws; section 2 says what it started from",
            (Req.OWN_ANALYSIS,),
            self._run,
        )

    def describe(self, inputs: Mapping[str, str | Path]) -> dict[str, Any]:
        """What the report says of the analysis. It holds no subject's row."""
        tree = self.tree
        trial, analysis = tree.trial_, tree.analysis_
        schema = trial.schema
        marks = " or ".join(map(str, schema.event_values))
        event = f"; an event is {schema.event or schema.outcome} = {marks}" if marks else ""
        settings = asdict(analysis.model.settings)
        settings["min_leaf_size"] = settings["min_leaf_size"] or "max(10, n // 20)"
        inputs = inputs or ({"File": self._file} if self._file else {})
        facts = {
            **{label: f"{path}, SHA-256 {sha256(Path(path))}" for label, path in inputs.items()},
            "Input to R": " ".join([self._start, *self._limits]),
            "Left out": " ".join(self._not_compared) or "Nothing.",
            "Analysed data": f"{trial.n} of {trial.n_input} rows, "
            f"SHA-256 {analysis.provenance.data_hash}",
            "Outcome": f"{schema.outcome} ({schema.outcome_kind}){event}",
            "Treatment": f"{schema.treatment}, against {schema.arms[0]}",
            "Covariates": ", ".join(f"{c.name} ({c.kind})" for c in schema.covariates) or "none",
            "Settings": ", ".join(f"{name} = {value}" for name, value in settings.items()),
            "Notices": " ".join(tree.notices_) or "none",
        }
        is_whole = self._start == _FROM_FILE and not self._limits
        return {"facts": facts, "result": str(tree), "from_the_file_alone": is_whole}

    def _run(self, reference: Reference) -> Iterator[Comparison]:
        defaults, used = SubgroupTree().get_params(), asdict(self.tree.model_.settings)
        settings = {name: value for name, value in used.items() if value != defaults[name]}
        self._limits = []
        test = self.tree.presented().heterogeneity
        curves = [{"variable": test.variable}] if test else []  # which the report draws
        for start, what, source in self._sources():
            repetition = Repetition(self.tree, reference, source, settings, curves=curves)
            if "cannot" in repetition.coded and start != _FROM_TRIAL:
                self._limits.append(f"R could not use {what}: {repetition.coded['cannot'][0]}.")
                continue
            self._start = start
            if conceded := repetition.coded.get("conceded"):
                self._limits.append(f"R followed the package in leaving out {', '.join(conceded)}.")
            yield from repetition.everything()
            self._not_compared = repetition.not_compared()
            return

    def _sources(self) -> Iterator[tuple[str, str, Source]]:
        model = self.tree.model_
        kept = {"only": [covariate.name for covariate in model.schema.covariates]}
        recorded = asdict(model.roles) | kept
        beyond = [_BEYOND_R[each.code] for each in model.notices if each.code in _BEYOND_R]
        if self._frame is None:
            self._limits.append("To check them too, pass the frame or the file as data.")
        elif self._file and beyond:
            self._limits.append(f"R could not use the file: it has {' and '.join(beyond)}.")
        elif self._file:
            roles = asdict(self.options.roles) | kept if self.options else recorded
            typed = self.options is not None
            yield (
                _FROM_FILE,
                "the file",
                Source(self._frame, roles, self._file, self._reading, typed),
            )
        if self._frame is not None:
            yield _FROM_FRAME, "the frame", Source(self._frame, recorded)
        yield _FROM_TRIAL, "the coded subjects", _coded(self.tree)

    @property
    def _reading(self) -> dict[str, Any]:
        from pysubgroup.cli.inputs import recorded_reading

        if self.options:
            return asdict(self.options.reading)
        assert self._file
        recorded = recorded_reading(self.tree.model_, "verify")
        given = {k: v for k, v in asdict(recorded.fit).items() if v or k == "missing"}
        reader = "adam" if recorded.fit.reader == "adam" else None
        given |= {"adsl": recorded.adsl_path(self._file), "reader": reader}
        return given | {"format": None, "sha256": None}

    def _read(self) -> pd.DataFrame:
        """The frame that `fit` was given. Its notices were told then."""
        from pysubgroup.cli.inputs import read_frame, read_trial, recorded_reading
        from pysubgroup.cli.options import FileOptions

        if self._file is None:
            return to_pandas(self.data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            if self.options:
                return read_trial(self._file, self.options.reading, self.options.roles)[0]
            recorded = recorded_reading(self.tree.model_, "verify")
            return read_frame(self._file, FileOptions(), recorded=recorded)


def _coded(tree: SubgroupTree) -> Source:
    schema = tree.model_.schema
    roles = {
        **{name: getattr(schema, name) for name in ("outcome", "treatment", "event", "exposure")},
        **{
            name: [c.name for c in getattr(schema, name)]
            for name in ("covariates", "adjust_for", "strata")
        },
        "reference": schema.arms[0],
    }
    return Source(analysis_frame(tree.trial_), roles, in_order=True)
