"""Describes isopilot's public Python names, and the objects that they hand to a user.

A class that is not exported is known by the way to it, as in ``isopilot.Campaign.status().counts``,
so it may be renamed or moved, but must keep its members.
"""

import ast
import inspect
import re
import sys
from functools import cache, cached_property
from importlib import import_module

PACKAGES = (
    *("", ".stats", ".thermo", ".phases", ".chemistry", ".plot"),
    *(".pymser", ".testing", ".service"),
)
#: The modules that a manual named, and those that queued scripts and running services launch.
MODULES = (
    *("__main__", "cluster.worker", "service.daemon", "service.runner", "cli.app"),
    *("adapters", "layout", "lazy", "series", "starter", "starter.schema", "task"),
    *(f"supervisor.{name}" for name in ("agenda", "budget", "doubts", "ledger")),
    *(f"supervisor.{name}" for name in ("referee", "refinement", "segment", "tail")),
)


def exported():
    """The dotted name of all that the public packages export."""
    names = ["isopilot.open", "isopilot.pymser"]
    for package in PACKAGES:
        names += [f"isopilot{package}.{n}" for n in import_module(f"isopilot{package}").__all__]
    return names


def python_names(names=None):
    """The facts about each of the exported ``names`` that exists, and about its members."""
    for module in MODULES:
        yield f"module isopilot.{module}", _module(f"isopilot.{module}")
    found = {}
    for name in names or exported():
        package, _, last = name.rpartition(".")
        if hasattr(import_module(package), last):
            found[name] = getattr(import_module(package), last)
    classes = {each for each in found.values() if inspect.isclass(each)}
    for name, value in found.items():
        package, _, last = name.rpartition(".")
        starred = {"starred": True} if last in import_module(package).__all__ else {}
        yield f"export {name}", starred | _facts(value)
        if _is_ours(value):
            yield from _members(f"member {name}", value, classes)
        elif inspect.isfunction(value):
            yield from _handed(f"member {name}()", _result(value), value.__module__, classes)


def _module(name):
    source = inspect.getsource(import_module(name)) if "__main__" not in name else ""
    return {"runs": True} if '__name__ == "__main__"' in source else {}


def _is_ours(value):
    return inspect.isclass(value) and value.__module__.startswith("isopilot")


def _facts(value):
    if _is_ours(value):
        bases = [base.__name__ for base in value.__mro__[1:] if base.__module__ == "builtins"]
        bases += [base.__name__ for base in value.__mro__ if base.__name__ == "IsopilotError"]
        facts = _signature(value) if not issubclass(value, dict) else {"needs": []}
        abstract = [f"{name}()" for name in sorted(getattr(value, "__abstractmethods__", ()))]
        return facts | {"holds": bases, "needs": facts["needs"] + abstract}
    if inspect.isroutine(value) or hasattr(value, "__wrapped__"):
        return _signature(value)
    if isinstance(value, float):
        return {"value": f"{value:.13g}"}
    if isinstance(value, str | int):
        return {"value": repr(value)}
    if isinstance(value, tuple | list | dict | set | frozenset):
        return {"holds": sorted(each for each in value if isinstance(each, str))}
    return {}


def _signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception with the built-in constructor
        return {"needs": []}
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return {
        "positional": [p.name for p in named if p.kind != p.KEYWORD_ONLY],
        "keywords": [stars.get(p.kind, p.name) for p in parameters if p.kind != p.POSITIONAL_ONLY],
        "defaults": [f"{p.name}={_shown(p.default)}" for p in named if p.default is not p.empty],
        "needs": [p.name for p in named if p.default is p.empty],
    }


def _shown(default):
    plain = default is None or isinstance(default, str | int | float | tuple)
    return repr(default) if plain else "..."


def _result(function):
    return str(getattr(function, "__annotations__", {}).get("return", ""))


def _members(path, cls, known):
    members = {}  # each one's facts, the annotation of what it gives, and its module
    for base in filter(_is_ours, reversed(cls.__mro__)):
        home = base.__module__
        members |= {name: ({}, "", home) for name in _set_by_init(base)}
        for name, value in vars(base).items():
            members.pop(f"{name}()", None)  # a subclass hides what it inherits
            if isinstance(value, property | cached_property):
                getter = value.fget if isinstance(value, property) else value.func
                members[name] = {}, _result(getter), home
            elif inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
                members[f"{name}()"] = _signature(getattr(base, name)), _result(value), home
            elif not name.startswith("model_"):  # pydantic's own
                members[name] = {}, "", home
        for name, hint in inspect.get_annotations(base).items():
            members[name] = {}, str(hint), home
    protocols = ("__iter__()", "__len__()", "__getitem__()", "__call__()", "__enter__()")
    for name, (facts, hint, home) in members.items():
        if not name.startswith("_") or name in protocols:
            yield f"{path}.{name}", facts
            yield from _handed(f"{path}.{name}", hint, home, known | {cls})


def _handed(path, hint, module, known):
    """The members of each class of ours that an annotation names, unless it is ``known``."""
    for word in re.findall(r"\b[A-Z]\w+", hint):
        value = getattr(sys.modules[module], word, None)
        if value is None and word in _imports(module):
            home, name = _imports(module)[word]
            value = getattr(import_module(home), name)
        if _is_ours(value) and value not in known:
            yield from _members(path, value, known)


@cache
def _tree(module):
    return ast.parse(inspect.getsource(sys.modules[module]))


@cache
def _imports(module):
    """Where a module's names come from, even those that only a type checker imports."""
    imports = [node for node in ast.walk(_tree(module)) if isinstance(node, ast.ImportFrom)]
    return {
        alias.asname or alias.name: (node.module, alias.name)
        for node in imports
        for alias in node.names
        if node.module.startswith("isopilot")
    }


def _set_by_init(cls):
    """The attributes that a class's methods assign to ``self``."""
    return [
        node.attr
        for definition in _tree(cls.__module__).body
        if isinstance(definition, ast.ClassDef) and definition.name == cls.__name__
        for node in ast.walk(definition)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) == "self"
    ]
