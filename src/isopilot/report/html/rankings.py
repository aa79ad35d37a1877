"""The report's rankings: what ``isopilot rank`` gives for each question that needs no choice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from isopilot.report.html.points import to_third_digit
from isopilot.results.point import Box, Result
from isopilot.screening.questions import Question, Questions
from isopilot.screening.scores import PER, Entry, Scores
from isopilot.store.grid import Grid

_MOST_ENTRIES = 60_000  # frameworks in all the rankings together, by mass
_MOST_QUESTIONS = 200


class Rankings:
    """Gathers the rankings from results as they pass. ``has_all`` is whether all had room."""

    def __init__(self, grid: Grid) -> None:
        questions = Questions(grid)
        count = len(questions.frameworks)
        most = min(max(_MOST_ENTRIES // count, 1), _MOST_QUESTIONS) if count > 1 else 0
        usual = questions.usual()
        self._questions = list(islice(usual, most))
        self.has_all = next(usual, None) is None
        self._scores = Scores(questions.frameworks, self._questions)

    def noting(
        self, results: Iterable[tuple[Result, Box | None]]
    ) -> Iterator[tuple[Result, Box | None]]:
        """Pass the results on, so that a large campaign is read only once."""
        for each in results:
            self._scores.add(*each)
            yield each

    def data(self, ids: Iterable[str]) -> list[dict[str, Any]]:
        """Each question's title, and its tables by mass and by volume. ``ids`` are the rows'."""
        rows = {key: row for row, key in enumerate(ids)} if self._questions else {}
        return [self._ranking(question, rows) for question in self._questions]

    def _ranking(self, question: Question, rows: Mapping[str, int]) -> dict[str, Any]:
        bases = {"mass": PER["mass"]} if question.by == "selectivity" else PER
        tables = {}
        for per, unit in bases.items():
            ranked, unranked = self._scores.ranking(question, unit)
            entries = [*ranked, *unranked]
            tables[per] = {
                "unit": next((each["unit"] for each in entries if each["unit"]), ""),
                "entries": [_brief(each, rows) for each in entries],
            }
        terms = [term.observable for term in question.terms]
        return {"title": question.title, "by": question.by, "terms": terms, "tables": tables}


def _brief(entry: Entry, rows: Mapping[str, int]) -> list[Any]:
    """The rows of its points, its places and its value; and why it has none, if no point says."""
    values = to_third_digit([entry["mean"], entry["half_width"]])
    why = [entry["reason"]] if entry["status"] == "undefined" else []
    points = [rows[key] for key in entry["points"]]
    return [points, entry["best_place"], entry["worst_place"], *values, *why]
