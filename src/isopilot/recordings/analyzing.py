"""``isopilot.analyze``: a series in memory, or the files that runs have left."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

from isopilot import stats
from isopilot.errors import InputError
from isopilot.files.text import FilePath
from isopilot.recordings.samples import as_series, cut_options
from isopilot.units.numbers import is_number

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class FileAnalysis(stats.Analysis):
    """The analysis of files. If they hold several state points, its status is ``several``.

    Each of ``points`` has the fields of ``stats.Analysis``, whose lengths count what ``basis``
    names: samples or batch means. Its status may also be ``failed``, or ``split`` for runs that
    disagree. What cannot be estimated is None. Its other keys are:

    - ``engine``: the engine's own mean and error; and ``flags``, its warnings.
    - ``limit``: what keeps the answer from being better.
    - ``cycles`` and ``cycles_needed``: the run's length, and about what the precision would need.
    - ``samples``: the values in the file, of which ``n`` are averaged.
    - ``enthalpy``, or ``enthalpy:GAS``: cov(U, N) / var(N) − RT in kJ/mol, negative for binding.
    - ``others``: the other gases, and the results of Widom insertions.
    - ``block_curve``: the standard error from blocks of 1, 2, 4, … values, which levels off if the
      run is long enough.
    - ``chains``: each pooled run's own results; and ``gelman_rubin``, near 1 if they agree.

    Attributes:
        unit: Of the mean and its errors.
        points: For each state point, all that ``isopilot analyze --format json`` prints.
        notes: What that command says on standard error, such as which files were skipped.
    """

    unit: str = ""
    points: Sequence[dict[str, Any]] = field(default=(), repr=False)
    notes: Sequence[str] = ()

    def rows(self) -> list[dict[str, Any]]:
        """A flat row for each state point, as in the CSV; ``pandas.DataFrame`` takes them."""
        from isopilot.recordings.summary import csv_rows

        return csv_rows(list(self.points))

    def to_dataframe(self) -> pandas.DataFrame:
        """Give ``rows()`` as a table. It needs pandas.

        Returns:
            A row for each state point. A column's unit is in its name, as in ``pressure [Pa]``,
            and in the table's ``attrs["units"]``.
        """
        from isopilot.display.frames import data_frame

        rows = self.rows()
        named = (re.search(r".*\[(.+)\]$", name) for row in rows for name in row)
        return data_frame(rows, {found[0]: found[1] for found in named if found})

    def _repr_html_(self) -> str:
        from isopilot.display.html import text_html
        from isopilot.recordings.text import describe, describe_points

        text = describe(self.points[0]) if len(self.points) == 1 else describe_points(self.points)
        return text_html("\n".join([text, *self.notes]))


@overload
def analyze(
    samples: FilePath | Sequence[FilePath],
    *,
    method: str = ...,
    batch: int | None = ...,
    column: str | None = ...,
    temperature: float | None = ...,
    precision: str | float = ...,
) -> FileAnalysis: ...
@overload
def analyze(
    samples: ArrayLike, *, method: str = ..., batch: int | None = ...
) -> stats.Analysis: ...
def analyze(
    samples: Any,
    *,
    method: str = "MSER",
    batch: int | None = None,
    column: str | None = None,
    temperature: float | None = None,
    precision: str | float = "2%",
) -> stats.Analysis:
    """Find the transient, the mean and its 95% interval for a finished series, or for files.

    An engine's batch means or blocks are used, unless its samples hold as much. A few batches can
    agree by chance, so fewer than 16 are ``converged`` only if there are at least 5, and the
    printed samples show that the run is worth 100 independent ones. As that evidence weakens, the
    interval is widened, up to twice. Widom insertions are independent, and need no such evidence;
    but a mean that a few of them decide is ``sparse``. In a table of zeros, the upper bound takes
    one count to be 1.

    Args:
        samples: One number for each cycle, as a list, an array or a pandas series. Or the path
            of a table, an engine's output or a folder, or a list of such paths.
        method: How the transient is found: MSER, MSER-m, LLM or LLM-m, in any letter case.
        batch: The samples that are averaged into one for that search; by default 5 for a
            method that ends in -m, and otherwise 1.
        column: The quantity to take from the files; by default the loading.
        temperature: In K. With it, a table of molecules and energies gives the enthalpy.
        precision: The half-width for which the files' ``cycles_needed`` is estimated.

    Returns:
        The analysis, in the unit of the samples. Its ``status`` says whether to trust the mean.
        That of files also has their ``points``, ``to_dataframe()``, ``unit`` and ``notes``.

    Raises:
        InputError: If the samples are not one series of real numbers, no file can be read, or
            an option is unknown.
    """
    method, batch = cut_options(method, batch)
    paths = samples if isinstance(samples, list | tuple) else [samples]
    if not (paths and all(map(_is_path, paths))):
        if column is not None or temperature is not None:
            raise InputError("column and temperature are for files; give a path, or leave them out")
        return stats.analyze(as_series(samples), method=method, batch=batch)

    from isopilot.recordings.estimates import Request, parse_precision
    from isopilot.recordings.states import read_states
    from isopilot.recordings.summary import notes_on, summarise

    request = Request(method, batch, temperature=temperature, precision=parse_precision(precision))
    runs = read_states([Path(each) for each in paths], None if column is None else str(column))
    points, notes = summarise(runs, request)["points"], tuple(notes_on(runs, request))
    if len(points) > 1:
        reason = f"the files hold {len(points)} state points; see points, or rows()"
        return FileAnalysis("several", reason, points=points, notes=notes)
    names = {each.name for each in fields(FileAnalysis)} & points[0].keys()
    return FileAnalysis(**{name: points[0][name] for name in names}, points=points, notes=notes)


def _is_path(value: object) -> bool:
    if isinstance(value, str):
        return not is_number(value.strip()) and value.strip().lower() not in ("nan", "inf", "-inf")
    return isinstance(value, os.PathLike)
