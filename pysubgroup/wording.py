"""Messages that name a keyword in Python and its option on the command line.

`keyword` and `either` give a piece for an f-string that holds both forms between private marks.
`Message` takes them apart again. The user's own text cannot hold a mark, since `repr` escapes it.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Self

_OPEN, _PART, _CLOSE = "\ue000", "\ue001", "\ue002"
_BOTH_FORMS = re.compile(f"{_OPEN}(.*?){_PART}(.*?){_CLOSE}", re.DOTALL)
_OPTION_NAMES = {"random_state": "seed", "n_jobs": "jobs", "n_permutations": "permutations"}


def either(in_python: str, on_command_line: str) -> str:
    return f"{_OPEN}{in_python}{_PART}{on_command_line}{_CLOSE}"


def keyword(name: str, value: object = ...) -> str:
    """`name` or `name=value`, and `--name` or `--name value` on the command line."""
    if value is ...:
        return either(name, _option(name))
    return either(f"{name}={value!r}", f"{_option(name)} {typed(str(value))}")


def ticked(name: str) -> str:
    """A keyword in backticks, where it could be taken for an ordinary word."""
    return either(f"`{name}`", _option(name))


def typed(text: str) -> str:
    """Windows' command prompt does not know single quotes."""
    return text if re.fullmatch(r"[\w.=-]+", text) else f'"{repr(text)[1:-1]}"'


def _option(name: str) -> str:
    return "--" + _OPTION_NAMES.get(name, name).lstrip("-").replace("_", "-")


class Message(str):
    """The text as Python's user reads it. To quote one in another, use its `marked` form."""

    marked: str

    def __new__(cls, marked: str) -> Self:
        marked = getattr(marked, "marked", marked)
        message = super().__new__(cls, _BOTH_FORMS.sub(r"\1", marked))
        message.marked = marked
        return message

    @property
    def on_command_line(self) -> str:
        return _BOTH_FORMS.sub(r"\2", self.marked)


class Notice(Message):
    """A remark about the data or the fit. Programs read its `code` and `fields`, never its text.

    Each field is a list of texts, such as the `columns` that the remark is about.
    """

    code: str
    fields: dict[str, tuple[str, ...]]

    def __new__(
        cls, text: str, code: str = "other", fields: Mapping[str, Sequence[str]] | None = None
    ) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        notice.fields = {name: tuple(values) for name, values in (fields or {}).items()}
        return notice

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # pandas copies a frame's notices in every operation


def notice(code: str, text: str, **fields: Sequence[str]) -> Notice:
    return Notice(text, code, fields)
