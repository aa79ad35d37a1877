"""YAMLDATA and PTFILE of a run that something else started."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from isopilot import Average, Column, InputError, Parser, Recording, read_chunks
from isopilot_adapters.dlmonte import frames, output
from isopilot_adapters.dlmonte.inputs import Inputs
from isopilot_adapters.dlmonte.quantities import (
    COUNT_KEYS,
    PTFILE_KEYS,
    Quantity,
    SampleColumns,
    members,
    select,
    unit_of,
)

_YAML = re.compile(rb"temperature: +\S+ *\r?\n(?:.*\n)*?--- *\r?\n")
_ACTIVITY = re.compile(rb"(fixedn|activity):")


def recognise(path: Path, head: bytes) -> Recording | None:
    """The recording in a YAMLDATA, PTFILE or OUTPUT that begins with ``head``; else ``None``."""
    if b"DL_MONTE" in head[:8000] and path.name.startswith("OUTPUT"):
        return _beside(path.parent)
    parser: Parser
    if header := _YAML.match(head[:8000]):
        _refuse_stale(path.parent)
        frame = frames.first_yaml_frame(head)
        if not frame and output.ended_normally(path.parent):
            raise InputError(
                "the run ended with fewer than two frames; keep steps above yamldata and below 2³¹"
            )
        if not frame:
            return None
        selection = _selection(path, {key: len(each) for key, each in frame.items()}, header[0])
        parser = frames.YamlFrames(selection.quantities)
    elif types := frames.ptfile_types(head):
        _refuse_stale(path.parent)
        sizes = dict.fromkeys(PTFILE_KEYS, 1) | {"natom": types[0], "nmol": types[1]}
        selection = _selection(path, sizes, b"")
        parser = frames.PtfileFrames(selection.quantities, *types)
    else:
        return None
    if b"usingbias" in head[:8000]:
        parser.flags |= {"biased_samples"}
    if output.error_in(path.parent):
        parser.flags |= {"engine_error"}
    means = output.mean_molecules(path.parent)
    averages = {
        each.column.name: Average(mean=means[species])
        for each in selection.quantities
        if each.key == "nmol" and (species := each.column.name.partition(":")[2]) in means
    }
    parsers = {path: output.WithOutput(parser, path.parent)}
    return Recording(selection.layout, parsers, averages=averages)


def _beside(folder: Path) -> Recording | None:
    """The recording of the run in this folder, for an OUTPUT, which holds no series itself."""
    for path in (*sorted(folder.glob("YAMLDATA.*")), *sorted(folder.glob("PTFILE.*"))):
        if recording := recognise(path, next(read_chunks(path), b"")):
            return recording
    if failure := output.error_in(folder):
        raise InputError(failure.reason)
    raise InputError("it holds no series; name a YAMLDATA or PTFILE, which the run must write")


def _refuse_stale(folder: Path) -> None:
    """A run that fails on its input leaves the samples of the run before it in place."""
    if failure := output.error_in(folder):
        with (folder / output.OUTPUT).open("rb") as file:
            if not any(b"initial energies" in line for line in file):
                raise InputError(f"it is left from an earlier run; in the last, {failure.reason}")


def _selection(path: Path, sizes: Mapping[str, int], header: bytes) -> SampleColumns:
    """The campaign's columns if the inputs lie beside the file, then all else that it holds."""
    inputs, chosen = None, SampleColumns(())
    with suppress(InputError):
        found = Inputs.read(path.parent)
        if all(sizes[key] == len(members(key, found.field)) for key in COUNT_KEYS if key in sizes):
            inputs, chosen = found, select(found)
    if any(q.box or q.key not in sizes or q.column.role == "extra" for q in chosen.quantities):
        chosen = SampleColumns(())
    taken = {(each.key, each.indices) for each in chosen.quantities}
    others = [each for each in _all(sizes, inputs) if (each.key, each.indices) not in taken]
    if not chosen.quantities:
        chosen = SampleColumns(_guess(others, header))
        others = [each for each in others if each.column.name not in chosen.layout.names]
    return replace(chosen, quantities=(*chosen.quantities, *others))


def _all(sizes: Mapping[str, int], inputs: Inputs | None) -> list[Quantity]:
    field, quantities = inputs.field if inputs else None, []
    for key, size in sizes.items():
        names = (members(key, field) if field else []) or [str(index) for index in range(size)]
        for index, member in enumerate(names):
            name = f"{key}:{member}" if size > 1 or key in COUNT_KEYS else key
            column = Column(name, unit_of(key, field), "extra", key in COUNT_KEYS)
            quantities.append(Quantity(column, key, (index,)))
    return quantities


def _guess(quantities: list[Quantity], header: bytes) -> tuple[Quantity, ...]:
    """The species that the header gives an activity, or else the last, or else the energy."""
    counts = [each for each in quantities if each.key == "nmol"]
    counts = counts or [each for each in quantities if each.key == "natom"]
    kinds = zip(counts, _ACTIVITY.findall(header), strict=False)
    targets = [each for each, kind in kinds if kind == b"activity"] or counts[-1:]
    energy = [each.with_role(not targets) for each in quantities if each.key == "energy"]
    return (*(each.with_role(True) for each in targets), *energy)
