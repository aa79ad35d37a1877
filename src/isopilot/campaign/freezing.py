"""Ties a plan to a campaign's folder: to its copy of the template, and to its points' ids."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from isopilot.campaign.plan import Plan
from isopilot.errors import InputError
from isopilot.files.yaml_source import Source
from isopilot.store.campaign_folder import Manifest, Store
from isopilot.store.grid import digest
from isopilot.store.inputs import copy_template, first_physics, note_physics

_TEMPLATE = "template"  # the key of the manifest's engine that holds the copy's path
_EXAMINED = " examined"  # it ends the goal of a campaign that began unexamined


def match_stored(plan: Plan, store: Store) -> None:
    """Fit a plan that is about to run to what is stored: to its ids, and to its goal.

    A new goal has each point that release 0.1.0 ran from a template judged again, once.
    """
    _keep_ids(plan, store)
    stored = store.manifest() if store.exists() else None
    if stored and (stored.is_unexamined or stored.goal.endswith(_EXAMINED)):
        plan.goal = plan.goal.removesuffix(_EXAMINED) + _EXAMINED


def _keep_ids(plan: Plan, store: Store) -> None:
    """Give the plan's points their stored ids, if only files that are never read have changed."""
    if plan.engine.essential is None or not store.exists():
        return
    stored, essential = store.manifest().grid.physics, plan.physics(plan.engine.essential)
    if stored != plan.grid.physics:
        # A campaign from before such files were told apart has no note, but may have had none.
        unnoted = stored if stored == essential else plan.grid.physics
        plan.grid = replace(plan.grid, physics=first_physics(store.root).get(essential, unnoted))


def freeze_template(plan: Plan, root: Path) -> None:
    """Have the plan run from a copy of its template in ``root``, unless it has one already."""
    files = plan.adapter.input_files()
    if plan.template or not files.template:
        return
    plan.template = copy_template(files.template, files.names, root, files.outside)
    with plan.source.blame("engine", "template"):
        plan.adapter = plan.new_adapter()
        if digest(plan.adapter.find().physics) != digest(plan.engine.physics):
            raise InputError("the template changed while it was being read; run again")


def freeze_inputs(plan: Plan, store: Store) -> Manifest:
    """Freeze the plan's inputs in a campaign whose lock is held, and give its manifest."""
    manifest = frozen_manifest(plan, store)
    if plan.engine.essential is not None:
        note_physics(store.root, plan.physics(plan.engine.essential), plan.grid.physics)
    return manifest


def frozen_manifest(plan: Plan, store: Store) -> Manifest:
    """The manifest that the plan would have in a campaign. It needs no lock."""
    match_stored(plan, store)
    freeze_template(plan, store.root)
    manifest = plan.manifest()
    if plan.template:
        manifest.engine[_TEMPLATE] = os.path.relpath(plan.template, store.root)
    return manifest


def stored_plan(store: Store) -> Plan:
    """The plan that a campaign stores, whatever has become of its file and its template since."""
    manifest = store.manifest()
    name = manifest.engine.get(_TEMPLATE)
    copy = (store.root / name).absolute() if name and (store.root / name).is_dir() else None
    plan = Plan(Source(Path(manifest.file), manifest.written), copy)
    _keep_ids(plan, store)
    plan.goal += _EXAMINED if manifest.goal.endswith(_EXAMINED) else ""
    return plan


def unchanged_plan(store: Store) -> Plan:
    """The stored plan, or ``InputError`` if its files no longer make the stored points."""
    manifest, plan = store.manifest(), stored_plan(store)
    if (plan.grid.digest(), plan.goal) != (manifest.grid.digest(), manifest.goal):
        raise InputError(
            "its structures or force-field files have changed since the campaign ran; put them "
            "back, or run the campaign again",
            file=manifest.file,
        )
    return plan
