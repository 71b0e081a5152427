from typing import NamedTuple


class Fault(NamedTuple):
    name: str
    file: str  # under pysubgroup/
    correct: str  # source text that occurs exactly once in the file
    wrong: str
    check: str  # the key of a check that must notice
