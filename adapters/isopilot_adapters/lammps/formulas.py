"""The value of an equal-style formula that needs nothing but arithmetic."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable

_OPERATORS: dict[type, Callable[..., float]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul},
    **{ast.Div: operator.truediv, ast.Pow: math.pow, ast.Mod: math.fmod},
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{"sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "log": math.log10, "abs": abs},
    **{"sin": math.sin, "cos": math.cos, "floor": math.floor, "ceil": math.ceil},
}


def value_of(formula: str, variable: Callable[[str], float | None]) -> float | None:
    """A formula's value, unless only LAMMPS can work it out. ``variable`` gives that of v_NAME."""
    try:
        return _value(ast.parse(formula.strip().replace("^", "**"), mode="eval").body, variable)
    except (SyntaxError, ValueError, ArithmeticError, RecursionError):
        return None


def _value(node: ast.expr, variable: Callable[[str], float | None]) -> float:
    match node:
        case (
            ast.UnaryOp(operand=ast.BinOp(op=ast.Pow()))
            | ast.BinOp(op=ast.Pow(), right=ast.BinOp(op=ast.Pow()))
        ):
            pass  # LAMMPS groups -a^b and a^b^c otherwise than Python does
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.Name(id="PI"):
            return math.pi
        case ast.Name(id=name) if name.startswith("v_"):
            if (known := variable(name[2:])) is not None:
                return known
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(operand, variable))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(left, variable), _value(right, variable))
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
            return float(_FUNCTIONS[name](_value(argument, variable)))
    raise ValueError(node)
