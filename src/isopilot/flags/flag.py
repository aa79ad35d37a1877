"""``Flag``, a kind of doubt, and ``Notice``, one case of it."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from os import PathLike

from isopilot.errors import Key


@dataclass(frozen=True)
class Flag:
    """A kind of doubt about a result.

    Attributes:
        name: The word in a result's ``flags``. It is stored, so it never changes.
        meaning: What is the matter, as a clause that can stand in a paper's methods.
        cure: What to do about it, as a clause.
    """

    name: str
    meaning: str
    cure: str


@dataclass(frozen=True)
class Notice:
    """One doubt about a model or an input, which is known before anything runs.

    Attributes:
        flag: The flag of the points that it concerns. If empty, the message is only printed.
        message: What was found, and what to do about it.
        file: The file at fault, if it is not the campaign file.
        line: The line in that file, counted from 1.
        key: The place in the campaign file, such as ``("engine", "template")``.
        subject: A word, such as the keyword at fault, by which ``accept:`` can name this case.
        refuses: Whether the campaign is refused unless ``accept:`` names the flag or the subject.
            With neither of the two it is an error, which is reported together with the others.
    """

    flag: str
    message: str
    _: KW_ONLY
    file: str | PathLike[str] | None = None
    line: int | None = None
    key: Key = ()
    subject: str = ""
    refuses: bool = False
