"""Writes the reference of keys, commands and flags, and the JSON Schemas, from the code.

python docs/reference.py
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import typer

from isopilot.cli.app import build_app
from isopilot.flags import GROUPS
from isopilot.scaffold.schema import Json, campaign_schema, fit_schema, schema_text

ROOT = Path(__file__).parents[1]
HEAD = """\
# Reference

Every key and command. `python docs/reference.py` writes this page from the code, and a test
compares the two. [Running a campaign](../how-to/campaigns.md) explains how the keys work together.

Exit codes: 0, all is well; 1, some point failed or is unconverged; 2, bad input or usage;
130, interrupted. Data goes to standard output, and messages to standard error.

- A quantity is a number with its unit, such as `10 bar`.
- `NAME` stands for a name of your own, and `[]` for each entry of a list.
- A list of one value may be written as that value.
"""
CATALOGUE_MARK = "<!-- python docs/reference.py writes the rest, from isopilot/flags/. -->\n"
TYPES = {
    "string": "text",
    "number": "number",
    "integer": "whole number",
    "boolean": "true, false",
    "array": "list",
    "object": "mapping",
}


def table(head: str, rows: list[tuple[str, ...]]) -> str:
    lines = [head.split(), ["---"] * len(head.split()), *rows] if rows else []
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def forms(node: Json, root: Json) -> Iterator[Json]:
    """Each way in which a value may be written."""
    if "$ref" in node:
        yield from forms(root["$defs"][node["$ref"].rpartition("/")[2]], root)
    elif "anyOf" in node:
        for each in node["anyOf"]:
            yield from forms(each, root)
    else:
        yield node


def kinds(form: Json) -> list[str]:
    if "x-base-unit" in form:
        return ["quantity"]
    if "enum" in form:
        return [f"`{value}`" for value in form["enum"]]
    if "const" in form:
        return [] if form["const"] == 0 else [f"`{form['const']}`"]
    names = form.get("type", [])
    return [TYPES[name] for name in ([names] if isinstance(names, str) else names) if name in TYPES]


def keys(node: Json, root: Json, path: str = "") -> Iterator[tuple[str, ...]]:
    found = list(forms(node, root))
    if lists := [form["items"] for form in found if isinstance(form.get("items"), dict)]:
        yield from keys(lists[0], root, f"{path}[]")
        return
    for form in found:
        if isinstance(inner := form.get("additionalProperties"), dict):
            yield from keys(inner, root, f"{path}.NAME".lstrip("."))
        for name, value in form.get("properties", {}).items():
            if not value:
                continue
            key = f"{path}.{name}".lstrip(".")
            accepted = dict.fromkeys(kind for each in forms(value, root) for kind in kinds(each))
            default = "required" if name in form.get("required", ()) else ""
            if "default" in value:
                default = f"`{json.dumps(value['default']).strip(chr(34))}`"
            yield f"`{key}`", ", ".join(accepted), default, value.get("description", "")
            yield from keys(value, root, key)


def key_tables() -> Iterator[str]:
    head, schema = "Key Value Default Meaning", campaign_schema()
    yield f"## Campaign file\n\n{table(head, [*keys(schema, schema)])}"
    for choice in schema["properties"]["engine"]["allOf"]:
        name = choice["if"]["properties"]["name"]["const"]
        yield f"### Options of engine `{name}`\n\n{table(head, [*keys(choice['then'], schema)])}"
    yield f"## Fit file\n\n{table(head, [*keys(fit_schema(), fit_schema())])}"


def choices(hint: Any) -> list[str]:
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for each in get_args(hint) for choice in choices(each)]


def option(parameter: Any, hint: Any) -> tuple[str, ...]:
    value = "|".join(choices(hint)) or parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        name = value
    else:
        name = ", ".join([*parameter.opts, *parameter.secondary_opts])
        name += "" if parameter.is_flag else f" {value}"
    default = parameter.default
    shown = "" if default is None or default is False or default in ((), []) else f"`{default}`"
    return f"`{name}`", "required" if parameter.required else shown, parameter.help or ""


def commands(command: Any, name: str) -> Iterator[str]:
    hints = get_type_hints(command.callback) if command.callback else {}
    rows = [option(each, hints.get(each.name)) for each in command.params if not each.hidden]
    words = " ".join((command.help or "").split())
    yield f"### `{name}`\n\n{words}\n\n{table('Argument Default Meaning', rows)}".rstrip() + "\n"
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        if not inner.hidden:
            yield from commands(inner, f"{name} {word}")


def flags_page() -> str:
    """The written head of flags.md, then the catalogue."""
    head = (
        (ROOT / "docs/reference/flags.md").read_text(encoding="utf-8").partition(CATALOGUE_MARK)[0]
    )
    parts = [head + CATALOGUE_MARK]
    for group, flags in GROUPS.items():
        rows = [(f"`{flag.name}`", flag.meaning, flag.cure) for flag in flags]
        parts.append(f"## Flags of the {group}\n\n{table('Flag Meaning Cure', rows)}")
    return "\n".join(parts)


def files() -> dict[Path, str]:
    app = typer.main.get_command(build_app())
    parts = [HEAD, *key_tables(), "## Commands\n", *commands(app, "isopilot")]
    return {
        ROOT / "docs/reference/keys-and-commands.md": "\n".join(parts),
        ROOT / "docs/reference/flags.md": flags_page(),
        ROOT / "configs" / "campaign.schema.json": schema_text(),
        ROOT / "configs" / "fit.schema.json": schema_text(fit=True),
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8")
        print(path.relative_to(ROOT))
