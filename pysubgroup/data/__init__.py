"""Files and frames become one checked, encoded, immutable trial. All input checks live here."""

from pysubgroup.data.attrs import earlier_notices
from pysubgroup.data.cdisc import is_adtte
from pysubgroup.data.columns.table import row_index
from pysubgroup.data.decode import analysis_frame, fingerprint
from pysubgroup.data.encode import encode_arms, encode_features
from pysubgroup.data.prepare import prepare_trial
from pysubgroup.data.read.adam import read_adam
from pysubgroup.data.read.files import read_table
from pysubgroup.data.read.guide import guide_data_file, is_guide_description, read_guide
from pysubgroup.data.roles.keywords import make_roles
from pysubgroup.data.trial import (
    Covariate,
    CovariateKind,
    Features,
    Label,
    OutcomeKind,
    Roles,
    Schema,
    Trial,
)

__all__ = [
    "Covariate",
    "CovariateKind",
    "Features",
    "Label",
    "OutcomeKind",
    "Roles",
    "Schema",
    "Trial",
    "analysis_frame",
    "earlier_notices",
    "encode_arms",
    "encode_features",
    "fingerprint",
    "guide_data_file",
    "is_adtte",
    "is_guide_description",
    "make_roles",
    "prepare_trial",
    "read_adam",
    "read_guide",
    "read_table",
    "row_index",
]
