"""Describes what programs can rely on in the installed isopilot, and compares two descriptions.

A description maps each name, flag, key and route to facts about it. Pin a release with its Python:

    RELEASE/.venv/bin/python tests/released/surface.py > tests/released/surface-VERSION.json
"""

import json
import shutil
import subprocess
import sys
import tempfile
from enum import EnumType
from http.client import HTTPConnection
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints
from urllib.parse import urlsplit

import typer

sys.path.append(str(Path(__file__).parents[2]))
from tests.released.python_names import python_names

STORED = Path(__file__).parents[1] / "store" / "stored" / "format-1" / "stored.campaign"
LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minItems", "minLength")
UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength")


def entry_points():
    for entry in distribution("isopilot").entry_points:
        yield f"entry point {entry.group} {entry.name}", {"loads": callable(entry.load())}


def commands(command=None, name="isopilot"):
    command = command or typer.main.get_command(import_module("isopilot.cli.app").build_app())
    hints = get_type_hints(command.callback) if command.callback else {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    needs = []
    for each in command.params:
        default = getattr(each.default, "value", each.default)
        facts = {"default": repr(default), "choices": _choices(hints.get(each.name))}
        if each.required:
            del facts["default"]
        if each.multiple or each.nargs == -1:
            facts["repeats"] = True
        if each in arguments:
            words = [f"argument {arguments.index(each) + 1}"]
        else:
            words = [*each.opts, *each.secondary_opts]
            facts["takes a value"] = not each.is_flag
        needs += words[:1] if each.required else []
        for word in words:
            yield f"command {name} {word}", facts
    yield f"command {name}", {"needs": needs}
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def _choices(hint):
    if isinstance(hint, EnumType):
        return [each.value for each in hint]
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for each in get_args(hint) for choice in _choices(each)]


def yaml_keys():
    schemas = import_module("isopilot.starter.schema")
    campaign, fit = schemas.campaign_schema(), schemas.fit_schema()
    yield from _keys([campaign], campaign, "key campaign")
    yield from _keys([fit], fit, "key fit")
    for choice in campaign["properties"]["engine"]["allOf"]:
        name = choice["if"]["properties"]["name"]["const"]
        yield from _keys([choice["then"]], campaign, f"key engine({name})")


def _forms(node, root):
    """Each way in which a value may be written."""
    if "$ref" in node:
        return _forms(root["$defs"][node["$ref"].rpartition("/")[2]], root)
    if "anyOf" in node:
        return [form for each in node["anyOf"] for form in _forms(each, root)]
    return [node]


def _keys(nodes, root, path):
    forms = [form for node in nodes for form in _forms(node, root)]
    defaults = [repr(node["default"]) for node in nodes if "default" in node]
    facts = {"default": defaults[-1]} if defaults else {}
    accepted, needs, inner = set(), set(), {}
    for form in forms:
        values = form.get("enum", [form["const"]] if "const" in form else [])
        kinds = form.get("type", [])
        accepted |= set(map(repr, values) if values else [kinds] if type(kinds) is str else kinds)
        needs |= set(form.get("required", ()))
        limits = (*LOWER_LIMITS, *UPPER_LIMITS, "x-base-unit")
        facts |= {limit: form[limit] for limit in limits if limit in form}
        below = {f".{name}": value for name, value in form.get("properties", {}).items()}
        below |= {"[]": form.get("items"), ".NAME": form.get("additionalProperties")}
        for step, value in below.items():
            if isinstance(value, dict):
                inner.setdefault(step, []).append(value)
    if "number" in accepted:
        accepted.add("integer")
    yield path, facts | {"choices": sorted(accepted), "needs": sorted(needs)}
    for step, values in inner.items():
        yield from _keys(values, root, path + step)


def routes():
    """What ``isopilot serve`` answers, on a copy of a stored campaign."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(STORED, Path(scratch, STORED.name))
        command = [sys.executable, "-u", "-m", "isopilot", "serve", str(folder)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(command, **pipes) as server:
            try:
                words = (word for line in server.stdout for word in line.split())
                url = urlsplit(next(word for word in words if word.startswith("http://")))
                for route in ("/?TOKEN", "/trace?TOKEN&point=f52904926f131c59", "/", "/trace"):
                    yield f"route GET {route}", _ask(url.netloc, route.replace("TOKEN", url.query))
            finally:
                server.kill()


def _ask(address, target):
    connection = HTTPConnection(address, timeout=120)
    try:
        connection.request("GET", target)
        answer = connection.getresponse()
        kind, body = answer.headers.get_content_type(), answer.read()
    finally:
        connection.close()
    keys = sorted(json.loads(body)) if kind == "application/json" else []
    return {"status": answer.status, "type": kind, "holds": keys}


def breaks(released, now):
    """Each way in which ``now`` would break a program that was written against ``released``."""
    for name, before in released.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        for fact in sorted({*before, *now[name]}):
            old, new = before.get(fact), now[name].get(fact)
            if not _is_compatible(fact, old, new):
                yield f"{name}: {fact} was {old}, and is {new}"


def _is_compatible(fact, old, new):
    if fact == "needs":
        return set(new or ()) <= set(old or ())
    if fact in LOWER_LIMITS:
        return new is None or (old is not None and new <= old)
    if fact in UPPER_LIMITS:
        return new is None or (old is not None and new >= old)
    if old is None:
        return True
    if fact in ("choices", "holds", "keywords", "defaults"):
        return set(old) <= set(new or ())
    if fact == "positional":
        return (new or [])[: len(old)] == old
    return old == new


if __name__ == "__main__":
    parts = (python_names(), entry_points(), commands(), yaml_keys(), routes())
    found = {name: facts for part in parts for name, facts in part}
    lines = (f"{json.dumps(name)}: {json.dumps(found[name])}" for name in sorted(found))
    print("{\n" + ",\n".join(lines) + "\n}")
