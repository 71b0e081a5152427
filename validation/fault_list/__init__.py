"""Deliberate faults: mistakes that give a plausible wrong number, not a crash."""

from . import effects, inputs, methods, outputs
from .fault import Fault

__all__ = ["FAULTS", "Fault"]

FAULTS = [*inputs.FAULTS, *methods.FAULTS, *effects.FAULTS, *outputs.FAULTS]
