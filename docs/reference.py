"""Writes the reference of keys, commands and flags, and the JSON Schemas, from the code.

python docs/reference.py
"""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

import typer

from isopilot.cli.app import build_app
from isopilot.flags import GROUPS
from isopilot.scaffold.schema import Json, campaign_schema, fit_schema, schema_text

ROOT = Path(__file__).parents[1]
HEAD = """\
# Keys and commands

This page is generated from the code. An indented key lies within the one above it, and `NAME` is a
name of your own. A *quantity* is a number with its unit, such as `10 bar`. A list of one value may
be written as that value.
"""
COMMANDS = """\
## Commands

The exit code is 0 if all is well, 1 if a point failed or is unconverged, 2 for bad input, and 130
after an interruption. Data goes to standard output, and messages to standard error.

These *common arguments* are shared by several commands.
"""
CATALOGUE_MARK = "<!-- python docs/reference.py writes the rest, from isopilot/flags/. -->\n"


class Entry(NamedTuple):
    """A key or an option, with the keys that lie within it."""

    name: str
    notes: tuple[str, ...]
    meaning: str
    inner: tuple[Entry, ...] = ()


def bullets(entries: Iterable[Entry], seen: dict[tuple[Entry, ...], str], indent: str = "") -> str:
    """A nested list. Neighbours that mean the same share a line, and ``seen`` groups are named."""
    text = ""
    for (notes, meaning, inner), same in groupby(entries, lambda entry: entry[1:]):
        names = ", ".join(f"`{entry.name}`" for entry in same)
        noted = f" ({'; '.join(notes)})" if notes else ""
        text += f"{indent}- {names}{noted}: {' '.join(meaning.split())}"
        if inner in seen:
            text += f" It has the keys of {seen[inner]}.\n"
        else:
            seen |= {inner: names} if inner else {}
            text += "\n" + bullets(inner, seen, indent + "    ")
    return text


def forms(node: Json, root: Json) -> Iterator[Json]:
    """Each way in which a value may be written."""
    if "$ref" in node:
        yield from forms(root["$defs"][node["$ref"].rpartition("/")[2]], root)
    elif "anyOf" in node:
        for each in node["anyOf"]:
            yield from forms(each, root)
    else:
        yield node


def accepted(form: Json) -> list[str]:
    """The words that a value may be, or that it needs a unit."""
    if "x-base-unit" in form:
        return ["quantity"]
    return [f"`{word}`" for word in form.get("enum", [])]


def notes(values: Iterable[str], default: str, required: bool) -> tuple[str, ...]:
    """What may be written, and what holds if nothing is."""
    unset = "required" if required else default and f"default {default}"
    return tuple(filter(None, [", ".join(dict.fromkeys(values)), unset]))


def keys(node: Json, root: Json) -> Iterator[Entry]:
    found = list(forms(node, root))
    if lists := [form["items"] for form in found if isinstance(form.get("items"), dict)]:
        yield from keys(lists[0], root)
        return
    for form in found:
        if isinstance(named := form.get("additionalProperties"), dict):
            yield from (each._replace(name=f"NAME.{each.name}") for each in keys(named, root))
        for name, value in form.get("properties", {}).items():
            if not value:
                continue
            words = [word for each in forms(value, root) for word in accepted(each)]
            default = (
                f"`{json.dumps(value['default']).strip(chr(34))}`" if "default" in value else ""
            )
            noted = notes(words, default, name in form.get("required", ()))
            yield Entry(name, noted, value.get("description", ""), tuple(keys(value, root)))


def engine_options(schema: Json) -> Iterator[str]:
    """Each option once, under the engines that have it."""
    owners = defaultdict(list)
    for choice in schema["properties"]["engine"]["allOf"]:
        for entry in keys(choice["then"], schema):
            owners[entry].append(f"`{choice['if']['properties']['name']['const']}`")
    groups = defaultdict(list)
    for entry, engines in owners.items():
        groups[", ".join(engines)].append(entry)
    for names, entries in sorted(groups.items(), key=lambda group: -group[0].count(",")):
        yield f"For {names}:\n\n{bullets(entries, {})}"


def key_sections() -> Iterator[str]:
    campaign, fit = campaign_schema(), fit_schema()
    yield f"## Campaign file\n\n{bullets(keys(campaign, campaign), {})}"
    yield "## Options of engines\n\nThese go within `engine`.\n"
    yield from engine_options(campaign)
    yield f"## Fit file\n\n{bullets(keys(fit, fit), {})}"


def choices(hint: Any) -> list[str]:
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for each in get_args(hint) for choice in choices(each)]


def option(parameter: Any, hint: Any) -> Entry:
    name = "|".join(choices(hint)) or parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "option":
        spellings = "/".join([*parameter.opts, *parameter.secondary_opts])
        name = spellings if parameter.is_flag else f"{spellings} {name}"
    default = parameter.default
    shown = "" if default is None or default is False or default in ((), []) else f"`{default}`"
    required = parameter.required and parameter.param_type_name == "option"
    return Entry(name, notes([], shown, required), parameter.help or "")


def commands(command: Any, name: str) -> Iterator[Entry]:
    hints = get_type_hints(command.callback) if command.callback else {}
    options = [option(each, hints.get(each.name)) for each in command.params if not each.hidden]
    yield Entry(name, (), " ".join((command.help or "").split()), tuple(options))
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        if not inner.hidden:
            yield from commands(inner, f"{name} {word}")


def command_sections() -> Iterator[str]:
    """Each command. An argument that several share is explained once, above them all."""
    found = list(commands(typer.main.get_command(build_app()), "isopilot"))
    shared: dict[str, Entry] = {}
    for entry, count in Counter(each for command in found for each in command.inner).most_common():
        if count > 1:
            shared.setdefault(entry.name, entry)
    yield f"{COMMANDS}\n{bullets(sorted(shared.values()), {})}"
    for command in found:
        common = [f"`{each.name}`" for each in command.inner if each in shared.values()]
        own = [each for each in command.inner if each not in shared.values()]
        takes = f"\n\nCommon arguments: {', '.join(common)}." if common else ""
        yield (
            f"### `{command.name}`\n\n{command.meaning}{takes}\n\n{bullets(own, {})}".rstrip()
            + "\n"
        )


def flags_page() -> str:
    """The written head of flags.md, then the catalogue."""
    head = (
        (ROOT / "docs/reference/flags.md").read_text(encoding="utf-8").partition(CATALOGUE_MARK)[0]
    )
    parts = [head + CATALOGUE_MARK]
    for group, flags in GROUPS.items():
        entries = [Entry(flag.name, (), f"{flag.meaning}. *Cure:* {flag.cure}.") for flag in flags]
        parts.append(f"## Flags of the {group}\n\n{bullets(entries, {})}")
    return "\n".join(parts)


def files() -> dict[Path, str]:
    parts = [HEAD, *key_sections(), *command_sections()]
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
