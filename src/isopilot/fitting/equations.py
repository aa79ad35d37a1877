"""Reads linear constraints between parameters, such as ``a + 2 * b == 1`` or ``0 < a < b``."""

from __future__ import annotations

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError, suggest

_LONGEST = 500  # characters
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


@dataclass(frozen=True, eq=False)
class Constraint:
    """``row @ values`` equals ``total``, or is at most that."""

    row: Floats
    total: float
    equal: bool = True
    text: str = ""

    def is_broken(self, values: Floats) -> bool:
        """Whether these values miss it by more than the rounding of typed numbers."""
        excess = self.row @ values - self.total
        size = np.abs(self.row) @ np.abs(values)
        return bool(abs(excess) > 1e-4 * size + 1e-12 if self.equal else excess > 1e-10 * size)


def parse_constraints(text: str, names: Sequence[str]) -> list[Constraint]:
    """A constraint for each relation in the text. ``<`` is taken as ``<=``."""
    parts = re.split("(<=?|>=?|==?|≤|≥)", text)
    try:
        if len(parts) < 3 or len(text) > _LONGEST:
            raise SyntaxError
        sides = [_terms(_tree(side, names), len(names)) for side in parts[::2]]
    except (SyntaxError, RecursionError):
        raise InputError(
            f'"{text[:60]}" is no linear constraint; write it like a + 2 * b == 1, or 0 < a < b'
        ) from None
    found = []
    for (left, right), relation in zip(pairwise(sides), parts[1::2], strict=True):
        terms = right - left if relation[0] in ">≥" else left - right
        if not terms[:-1].any() or not np.isfinite(terms).all():
            raise InputError(f'"{text}" ties no parameter; correct it, or take it out')
        found.append(Constraint(terms[:-1], -float(terms[-1]), relation[0] == "=", text))
    return found


def _tree(side: str, names: Sequence[str]) -> ast.expr:
    """A name may hold dots and dashes, so each becomes ``p`` and its number."""
    numbers = {name.casefold(): number for number, name in enumerate(names)}
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))

    def word(found: re.Match[str]) -> str:
        if found["number"]:
            return repr(float(found[0]))
        if found[0].casefold() not in numbers:
            raise InputError(f'"{found[0]}" is no parameter; {suggest(found[0], names)}')
        return f" p{numbers[found[0].casefold()]} "

    pattern = rf"(?:{known})(?![\w.])|(?P<number>{_NUMBER})|\w[\w.]*"
    plain = re.sub(pattern, word, side.replace("−", "-").replace("×", "*"), flags=re.IGNORECASE)
    return ast.parse(plain.strip(), mode="eval").body


def _terms(node: ast.expr, count: int) -> Floats:
    """The coefficient of each parameter, and last the constant."""
    match node:
        case ast.Name(id=name):
            return np.eye(1, count + 1, int(name[1:])).ravel()
        case ast.Constant(value=float(value)):
            return np.append(np.zeros(count), value)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _terms(operand, count) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=operator, right=right):
            return _combined(_terms(left, count), operator, _terms(right, count))
    raise SyntaxError


def _combined(left: Floats, operator: ast.operator, right: Floats) -> Floats:
    match operator:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult() if not left[:-1].any():
            return float(left[-1]) * right
        case ast.Mult() if not right[:-1].any():
            return left * float(right[-1])
        case ast.Div() if not right[:-1].any() and right[-1]:
            return left / float(right[-1])
    raise SyntaxError
