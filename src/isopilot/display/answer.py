"""``Answer``: what ``pores``, ``rank``, ``iast`` and ``verify`` return."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from isopilot.display.frames import data_frame
from isopilot.display.html import table_html
from isopilot.units.printing import STATE_UNITS

if TYPE_CHECKING:
    import pandas


class Answer(dict[str, Any]):
    """What ``pores``, ``rank``, ``iast`` and ``verify`` return.

    It is the dict that the command of that name prints with ``--format json``. A notebook shows
    it as the command's table.
    """

    def to_dataframe(self) -> pandas.DataFrame:
        """Give the answer as a table. It needs pandas.

        Returns:
            A row for each framework, point or comparison. The table's ``attrs["units"]`` gives
            the unit of each column that has one.
        """
        return data_frame(self._records(), self._units())

    def _repr_html_(self) -> str:
        return table_html(self.get("title", ""), self._rows(), self._notes())

    def _records(self) -> list[dict[str, Any]]:
        """The flat rows of ``to_dataframe``."""
        raise NotImplementedError

    def _units(self) -> Mapping[str, str]:
        """The units that the records do not state."""
        return STATE_UNITS

    def _rows(self) -> Iterable[Sequence[str]]:
        """The heading and the rows to show."""
        raise NotImplementedError

    def _notes(self) -> Iterable[str]:
        """The sentences to show below them."""
        return ()
