"""What a campaign's manifest says of how it was run, as the values that made it."""

from __future__ import annotations

from isopilot.campaign.stop import Amount, Stop
from isopilot.engine.layout import Adsorbate, Adsorption
from isopilot.results.point import Box
from isopilot.results.versions import Versions
from isopilot.store.campaign_folder import Manifest
from isopilot.units.printing import STATE_UNITS

_OF_ADSORPTION = ("loading", "excess", "enthalpy", "selectivity", "henry")


def stop_of(manifest: Manifest) -> Stop:
    """The campaign's stop settings."""
    stored = manifest.settings["stop"]
    amounts = {key: tuple(Amount(**each) for each in stored[key]) for key in ("precision", "uSE")}
    return Stop.model_construct(**stored | amounts)


def axis_units(manifest: Manifest) -> dict[str, str]:
    """Each axis and its unit. A swept value has none, even if it is called temperature."""
    written = {key.casefold() for key, value in manifest.written.items() if value}
    written |= {"pressures"} if manifest.settings.get("henry") else set()
    return {
        axis.name: STATE_UNITS.get(axis.name, "") if f"{axis.name}s" in written else ""
        for axis in manifest.grid.axes
    }


def engine_title(manifest: Manifest, versions: Versions) -> str:
    """The engine's name and version, as a sentence would give them."""
    engine = manifest.engine
    title = engine.get("title") or f"the {engine['name']} engine"
    version = versions.engine
    return f"{title} (version {version})" if version and version != "unknown" else title


def adsorption_of(box: Box) -> Adsorption:
    """The ``Adsorption`` whose fields were stored."""
    gases = tuple(Adsorbate(**each) for each in box["adsorbates"])
    stored = {name: box[name] for name in ("bulk", "vapour") if name in box}
    sizes = (box["mass"], box["volume"], box["unit_cells"])
    return Adsorption(gases, box["temperature"], *sizes, **stored)


def kind_of(observable: str, box: Box | None) -> str:
    """Loading, excess, enthalpy, selectivity or henry; nothing for what else an engine prints."""
    kind = observable.partition(":")[0]
    return kind if box and kind in _OF_ADSORPTION else ""
