"""The commands ``isopilot init`` and ``isopilot schema``."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from isopilot.cli import options
from isopilot.display.live import say
from isopilot.errors import InputError


def init(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[SOURCE]...", help="CIF files, or a folder of an engine's input."),
    ] = None,
    gas: options.Gases = None,
    temperature: options.Temperatures = None,
    pressure: options.Pressures = None,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy a bundled example, such as methane.")
    ] = None,
    to: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="The file, or its folder; else campaign.yaml here."),
    ] = None,
) -> None:
    """Write a campaign file: from a CIF and a gas, an engine's input folder, or an example.

    From a CIF, the default is 298 K and a range of pressures.
    """
    from isopilot.scaffold import drafts, examples
    from isopilot.scaffold.placing import campaign_path, is_fit, place

    temperatures = [options.with_unit(each, "K") for each in temperature or ()]
    pressures = pressure or []
    warnings: list[str] = []
    path = campaign_path(to, Path(example).stem if example else "campaign")
    if example:
        if sources or gas or temperatures or pressures:
            raise InputError("an example is copied as it is; give only --example and --to")
        files = examples.example_files(example, path)
    elif not sources:
        raise InputError(
            "give a CIF and a gas (init IRMOF-1.cif --gas methane), a folder of an engine's input,"
            f" or --example with one of {', '.join(examples.example_names())}"
        )
    elif len(sources) == 1 and sources[0].is_dir():
        files = {path: drafts.from_inputs(sources[0], temperatures, pressures, path).encode()}
        if gas:
            raise InputError("an input folder names its own molecules; leave --gas out")
    else:
        text, warnings = drafts.from_cifs(sources, gas or [], temperatures, pressures, path)
        files = {path: text.encode()}
    place(path, files)
    print(*files, sep="\n", flush=True)
    name = shlex.quote(str(path))
    step = f"fit {name}" if is_fit(files[path]) else f"check {name}, then isopilot run {name}"
    say("\n".join([*warnings, f"Next: isopilot {step}"]))


def schema(
    fit: Annotated[bool, typer.Option("--fit", help="That of a fit file instead.")] = False,
) -> None:
    """Print the JSON Schema of a campaign file, with each installed engine's options."""
    from isopilot.scaffold.schema import schema_text

    print(schema_text(fit=fit), end="")
