import ast
import re
from pathlib import Path

from isopilot.flags import CATALOGUE, GROUPS

ROOT = Path(__file__).parents[2]
NAME = re.compile(r"[a-z]+(_[a-z0-9]+)*")


def words(node):
    """The strings that an expression may come to, leaving out those that it only tests."""
    match node:
        case ast.Constant(str(word)) if NAME.fullmatch(word):
            yield word
        case ast.IfExp(_, body, other) | ast.BinOp(body, _, other):
            yield from (*words(body), *words(other))
        case ast.Set(items) | ast.Tuple(items) | ast.List(items) | ast.Dict(_, items):
            for item in items:
                yield from words(item)
        case ast.Call(ast.Name("frozenset"), [items]):
            yield from words(items)


def raised(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(function, [first, *_]):
                if re.search(r"(\b_?[Nn]otice|\b_?flag|\bflags\.add)$", ast.unparse(function)):
                    yield from words(first)
            case ast.AugAssign(target, _, value) | ast.Assign([target], value):
                if re.search(r"(\.flags|^_FLAGS)$", ast.unparse(target)):
                    yield from words(value)
            case ast.keyword("flags" | "flag", value):
                yield from words(value)


def test_every_flag_that_is_raised_is_in_the_catalogue():
    files = [*ROOT.glob("src/**/*.py"), *ROOT.glob("adapters/isopilot_adapters/**/*.py")]
    found = {flag: file.name for file in files for flag in raised(file.read_text())}
    assert found.keys() >= {"no_charges", "lost_atoms", "checkpoint_damaged", "engine_error"}
    assert {flag: file for flag, file in found.items() if flag not in CATALOGUE} == {}


def test_each_flag_is_listed_once_with_a_meaning_and_a_cure():
    assert sum(map(len, GROUPS.values())) == len(CATALOGUE)
    for flag in CATALOGUE.values():
        assert NAME.fullmatch(flag.name)
        assert all(text and not text.endswith(".") for text in (flag.meaning, flag.cure))
