"""Every check of the package, in the order of the report within each stage."""

from ..requirements import Req
from . import (
    behaviour,
    corners,
    curves,
    defaults,
    effects,
    files,
    installation,
    models,
    prespecified,
    published,
    rpart,
    scales,
    trees,
    worked,
)

_MODULES = (
    installation,
    worked,
    published,
    curves,
    models,
    rpart,
    trees,
    scales,
    corners,
    effects,
    prespecified,
    files,
    defaults,
    behaviour,
)
CHECKS = [check for module in _MODULES for check in module.CHECKS]
PACKAGE_REQUIREMENTS: list[Req] = [number for number in Req if number != Req.OWN_ANALYSIS]
