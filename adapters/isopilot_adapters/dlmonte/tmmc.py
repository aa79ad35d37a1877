"""Transition-matrix runs: when ln Π is stable, and what carries its counts to the next segment."""

from __future__ import annotations

import json
import math
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isopilot import InputError, thermo
from isopilot.formats import dlmonte
from isopilot.formats.dlmonte import Control

_MATRIX, _BIAS, _HISTORY = "TMATRX", "FEDDAT.000", "history.json"
_GROWTH = 1.1  # of the moves, from one check to the next
_FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class WindowSettings:
    """What the ``fed`` lines of CONTROL ask for."""

    block: int  # moves from one FEDDAT to the next
    bins: int
    states: int  # whose ln Π can be trusted, which those at an edge cannot

    @classmethod
    def of(cls, control: Control) -> WindowSettings | None:
        """The window of a transition-matrix run, or ``None`` for an unbiased run."""
        if not (use := control.find("use", "fed")):
            return None
        method, order = control.find("fed", "method", "tm"), control.find("fed", "order", "nmols")
        if not method or not order:
            raise use.error(
                "the samples of this method are biased, so isopilot cannot judge them; "
                'it supervises "fed method tm" with "fed order nmols"'
            )
        bins, low, high = order.count(3), order.number(4), order.number(5)
        if high - low != bins or low % 1 != 0.5 or bins < 5:
            raise order.error("each N needs a bin, and there must be 5; for 0 to 30: 31 -0.5 30.5")
        tridiagonal = method.starts("fed", "method", "tm", "tri")
        block = method.count(4 if tridiagonal else 3)
        if not block:
            raise method.error("the interval of output must be above zero")
        miscounted = 2 if low > 0 else 1  # the top bin, and the bottom one unless it is N = 0
        return cls(block, bins, bins - miscounted)


class LnPiHistory:
    """Estimates of ln Π at growing numbers of moves, over all the segments of a chain.

    Each holds the counts of those before it, so neighbours always agree. The run is stable when
    every state has gained counts in its second half, and no estimate of that half is further
    than the tolerance from the newest.
    """

    def __init__(self, folder: Path, window: WindowSettings, tolerance: float) -> None:
        self._folder, self._window, self._tolerance = folder, window, tolerance
        path = folder / _HISTORY
        stored = json.loads(path.read_text() if path.exists() else "{}")
        self._earlier: int = stored.get("moves", 0)
        self._checks: list[tuple[int, list[float]]] = stored.get("checks", [])
        self._blocks = 0
        self._reason: str | None = None

    def stable(self, move: int) -> str | None:
        """The reason to finish, from the FEDDAT files that were written before this move."""
        while not self._reason and (self._blocks + 1) * self._window.block < move:
            self._blocks += 1
            moves = self._earlier + self._blocks * self._window.block
            if not self._checks or moves >= _GROWTH * self._checks[-1][0]:
                self._checks.append((moves, self._ln_pi(self._bias(self._blocks))))
                if (change := self._change(moves)) <= self._tolerance:
                    self._reason = (
                        f"ln Π changed by at most {change:.2g} "
                        f"in the second half of {moves:,} moves"
                    )
        return self._reason

    def save(self, into: Path) -> bool:
        """Keep the matrix, which is rewritten in place, if it is whole; and the bias with it."""
        with suppress(OSError):
            shutil.copyfile(self._folder / f"{_MATRIX}.000", into / _MATRIX)
        if moves := dlmonte.moves_in_matrix(into / _MATRIX):
            blocks = moves // self._window.block
            # The bias is written after the matrix, and only guides the first moves of a resume.
            # A launch that ends within its first block writes one too, which is no estimate.
            biases = map(self._bias, (blocks, blocks - 1) if blocks else (1,))
            if bias := next(filter(self._is_whole, biases), None):
                whole = min(int(bias.name.rpartition("_")[2]), blocks)
                self.stable(whole * self._window.block + 1)
                history = {"moves": self._earlier + moves, "checks": self._checks}
                (into / _HISTORY).write_text(json.dumps(history))
                shutil.copyfile(bias, into / _BIAS)
                return True
        (into / _MATRIX).unlink(missing_ok=True)
        blocks = sum(map(self._is_whole, self._folder.glob(f"{_BIAS}_*")))
        if self.stable(blocks * self._window.block + 1):  # the result is safe, if not its counts
            shutil.copyfile(self._bias(self._blocks), into / _BIAS)
        return self._reason is not None

    def _bias(self, block: int) -> Path:
        return self._folder / f"{_BIAS}_{block:03}"

    def _is_whole(self, bias: Path) -> bool:
        return dlmonte.states_in_bias(bias) == self._window.bins

    def _ln_pi(self, path: Path) -> list[float]:
        """The ln Π in a FEDDAT; empty until every state has been reached."""
        from isopilot.phases import read_window  # slow to import, and only TMMC needs it

        with suppress(InputError):
            ln_pi = read_window(path).ln_pi
            if len(ln_pi) == self._window.states:
                return [float(value) for value in ln_pi]
        return []

    def _change(self, moves: int) -> float:
        first_half = sum(2 * at <= moves for at, _ in self._checks)
        if moves < _FEWEST_BLOCKS * self._window.block or not first_half:
            return math.inf
        *before, now = (ln_pi for _, ln_pi in self._checks[first_half - 1 :])
        if not (now and all(before)) or np.abs(np.diff(now) - np.diff(before[0])).min() < 1e-9:
            return math.inf
        return max(thermo.largest_change(each, now) for each in before)


def resume(control: Control, previous: Path, folder: Path) -> Control:
    """Go on from the checkpoint's counts, which therefore are never added up over segments."""
    method, order = control.find("fed", "method"), control.find("fed", "order")
    if not (method and order and (previous / _MATRIX).exists()):
        return control
    for name in (_MATRIX, _BIAS, _HISTORY):
        shutil.copyfile(previous / name, folder / name)
    words = [word for word in method.words if not word.lower().startswith("res")]
    return control.replacing(method, *words, "resume").replacing(order, *order.words[:6], -1)
