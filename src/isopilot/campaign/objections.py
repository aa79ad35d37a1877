"""Gathers all that is wrong or doubtful in a campaign, so that the user hears of it at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from isopilot.errors import InputError, Key, suggest
from isopilot.files.yaml_source import Source
from isopilot.flags import CATALOGUE, Notice
from isopilot.store.flag_table import FlagTable
from isopilot.store.grid import Parameters

SKIPPED = "skipped"  # the subject of a notice about a file that a glob matched in vain
DUPLICATE = "duplicate"
BLOCK = "block"  # of ``block: auto`` on an engine that cannot block
_MOST_NAMED = 50  # errors, or skipped files


class Objections:
    """The errors and the notices of one campaign file.

    Attributes:
        flags: Which points have which flags, accepted or not.
    """

    def __init__(self, source: Source, accept: Iterable[str]) -> None:
        self.flags = FlagTable()
        self._source = source
        self._accept = {word.casefold(): word for word in accept}
        self._errors: dict[str, InputError] = {}
        self._notices: dict[Notice, None] = {}

    @contextmanager
    def gather(self, *key: str | int) -> Iterator[None]:
        """Keep an ``InputError`` of the block, placed at ``key``, for ``refuse`` to raise."""
        try:
            with self._source.blame(*key):
                yield
        except InputError as error:
            self._errors.setdefault(str(error), error)

    def note(self, notices: Iterable[Notice], key: Key, where: Parameters | None = None) -> None:
        """Keep notices about the points that have the values ``where``, or else about all."""
        for notice in notices:
            self._notices[replace(notice, key=notice.key or key)] = None
            if notice.flag:
                self.flags.add(notice.flag, where or {})

    @property
    def broken(self) -> bool:
        """Whether an error has been gathered."""
        return bool(self._errors)

    def refuse(self) -> None:
        """Raise one error with a line for each objection so far, if there is any."""
        refusals = (self.refusal(each) for each in self._notices if self.refuses(each))
        errors = list((self._errors | {str(each): each for each in refusals}).values())
        if not errors:
            return
        first, *others = errors[:_MOST_NAMED]
        if not others:
            raise first
        lines = [first.message, *map(str, others)]
        if len(errors) > _MOST_NAMED:
            lines.append(f"and {len(errors) - _MOST_NAMED:,} more errors")
        raise InputError("\n".join(lines), file=first.file, line=first.line, key=first.key)

    def refuses(self, notice: Notice) -> bool:
        """Whether a notice stops the campaign."""
        return notice.refuses and not self._accepted(notice)

    def refusal(self, notice: Notice) -> InputError:
        """A notice as an error, which says how to accept it."""
        word = notice.subject or notice.flag
        way_out = f' (to run it as it is, add "accept: [{word}]")' if word else ""
        return self._placed(notice, notice.message + way_out)

    def warnings(self) -> list[str]:
        """A line for each kind of notice that is not accepted, with the first case and a count."""
        kinds: dict[str, list[Notice]] = {}
        for notice in self._notices:
            if not self._accepted(notice):
                kinds.setdefault(notice.flag or notice.subject or notice.message, []).append(notice)
        skipped = kinds.pop(SKIPPED, [])
        lines = [self._warning(each) for each in skipped[:_MOST_NAMED]]
        if rest := skipped[_MOST_NAMED:]:
            lines.append(self._warning(rest[0], len(rest)))
        lines += [self._warning(cases[0], len(cases)) for cases in kinds.values()]
        return lines + list(self._idle_words())

    def every_warning(self) -> list[str]:
        """A line for every notice, the accepted ones too, with those of a kind together."""
        ordered = sorted(self._notices, key=lambda each: each.flag or each.subject)
        return [*map(self._warning, ordered), *self._idle_words()]

    def _accepted(self, notice: Notice) -> bool:
        return any(
            word.casefold() in self._accept for word in (notice.flag, notice.subject) if word
        )

    def _warning(self, notice: Notice, cases: int = 1) -> str:
        text = f"{'accepted' if self._accepted(notice) else 'warning'}: {notice.message}"
        if cases > 1:
            text += f" (the first of {cases:,}; `isopilot check --all` lists them)"
        return str(self._placed(notice, text + (f" [{notice.flag}]" if notice.flag else "")))

    def _placed(self, notice: Notice, text: str) -> InputError:
        if notice.file:
            return InputError(text, file=notice.file, line=notice.line)
        return self._source.error(text, notice.key)

    def _idle_words(self) -> Iterator[str]:
        raised = (word for each in self._notices for word in (each.flag, each.subject) if word)
        known = {word.casefold(): word for word in (*raised, *CATALOGUE, SKIPPED, DUPLICATE, BLOCK)}
        for folded, word in self._accept.items():
            if folded not in known:
                cure = suggest(word, known.values(), most=5)
                message = f'warning: "{word}" is no flag, and no keyword in doubt; {cure}'
                yield self._source.placed(message, ("accept",))
