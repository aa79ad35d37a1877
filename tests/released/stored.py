"""Stores campaigns and a fit with a release, and notes what that release reads in them.

Copy the inputs of the last ``stored-*`` folder into a new one, and add ``shipped.tar.gz``, which is
``git archive`` of the release's configs and the files that they name. With every engine installed:

    RELEASE/.venv/bin/python tests/released/stored.py tests/released/stored-VERSION
"""

import hashlib
import json
import shutil
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import isopilot
from isopilot.campaign.plan import Plan
from isopilot.fitting.problem import Problem

CAMPAIGNS = ("command", "raspa3", "native")


def identity(file):
    """The ids of a campaign file's points and its digests, or the digest of a fit file."""
    if file.name == "fit.yaml":
        return Problem(file).identity
    plan = Plan.read(file)
    return {"physics": plan.grid.physics, "goal": plan.goal, "ids": list(plan.grid.ids())}


def chains(campaign, point_id):
    """Each chain's start and cut, and the length and hash of each of its columns."""
    return [
        {"start": chain.start, "cut": chain.cut}
        | {
            name: [len(column), hashlib.sha256(column.astype("<f8").tobytes()).hexdigest()]
            for name, column in chain.columns.items()
        }
        for chain in campaign.samples(point_id)
    ]


def contents(campaign):
    """All that a user can read of each point, as JSON data."""
    points = [
        {
            "result": point,
            "chains": chains(campaign, point["id"]),
            "segments": campaign.segments(point["id"]),
            "layout": asdict(campaign.layout(point["id"])),
        }
        for point in campaign.results()
    ]
    return json.loads(json.dumps(points))


def fitted(file):
    return {key: value for key, value in asdict(isopilot.fit(file)).items() if key != "folder"}


def unpack_shipped(stored, into):
    shutil.unpack_archive(stored / "shipped.tar.gz", into, filter="data")
    return into / "configs"


def store(folder):
    expected = {name: contents(isopilot.run(folder / f"{name}.yaml")) for name in CAMPAIGNS}
    expected["fit"] = fitted(folder / "fit.yaml")
    with tempfile.TemporaryDirectory() as scratch:
        configs = unpack_shipped(folder, Path(scratch))
        files = sorted([*configs.glob("*.yaml"), *configs.glob("fit/*.yaml")])
        expected["shipped"] = {str(file.relative_to(configs)): identity(file) for file in files}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    for figure in folder.rglob("*.png"):
        figure.unlink()
    for file in (*folder.rglob("campaign.json"), *folder.rglob("supervisor.lock")):
        file.write_text(file.read_text().replace(f"{folder}/", ""))  # this machine's folders


if __name__ == "__main__":
    store(Path(sys.argv[1]).absolute())
