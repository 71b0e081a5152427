"""Faults in the reading and coding of a trial, and in the defaults."""

from .fault import Fault

FAULTS = [
    Fault(
        "event-value-0-inverted",
        "data/roles/response.py",
        "[i in chosen for i in range(len(labels))]",
        "[(i in chosen) != (wanted == (0,)) for i in range(len(labels))]",
        "file/adam",
    ),
    Fault(
        "arms-relabelled",
        "data/roles/arms.py",
        "levels.reordered([first, *(i for i in range(len(arms)) if i != first)])",
        "levels._replace(labels=(arms[first], *arms[:first], *arms[first + 1 :]))",
        "file/rds",
    ),
    Fault(
        "missing-code-as-number",
        "data/read/missing.py",
        "for code in codes if code.strip()}",
        "for code in codes if code.isalpha()}",
        "file/csv",
    ),
    Fault(
        "blank-flag-kept",
        "data/cdisc.py",
        "levels.labels), False], dtype",
        "levels.labels), True], dtype",
        "file/adam",
    ),
    Fault(
        "other-min-arm-size",
        "estimator.py",
        "min_arm_size: int = 5",
        "min_arm_size: int = 4",
        "defaults/settings",
    ),
    Fault(
        "other-min-arm-size-option",
        "cli/options.py",
        'each arm in a leaf.")] = 5',
        'each arm in a leaf.")] = 4',
        "defaults/settings",
    ),
]
