"""The size of a large campaign's report, and the time to write it and to open it.

    python benchmarks/report_size.py [--points 100000] [--gases 1] [--keep FOLDER]

The store is synthetic: random results in the index, and samples for the points whose traces the
report holds. Random digits are the worst case for the page's compression.
"""

import argparse
import os
import random
import shutil
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np

from isopilot.campaign.settings import Settings
from isopilot.engine.layout import Adsorbate, Adsorption, Layout
from isopilot.report.html.page import write_report
from isopilot.report.html.points import Points
from isopilot.results.campaign import Campaign, batches
from isopilot.store.campaign_folder import FORMAT, Manifest, Store
from isopilot.store.grid import Axis, Grid, token
from isopilot.store.index import Index
from isopilot.store.point_folder import PointFolder
from isopilot.store.record import Record, SegmentRecord
from isopilot.store.summary import Summary

GASES = {"methane": 16.04, "CO2": 44.01, "N2": 28.01}
PRESSURES = [1e3, 3e3, 1e4, 3e4, 1e5, 2e5, 5e5, 1e6, 2e6, 3.5e6]
TRACES = 300
CYCLES = 10_000


def synthetic(root, points, gases=1, traces=TRACES):
    names = list(GASES)[:gases]
    label = " + ".join(f"{1 / gases:.3g} {name}" for name in names) if gases > 1 else names[0]
    frameworks = [f"MOF-{number:05}" for number in range(points // len(PRESSURES))]
    values = {
        "framework": frameworks,
        "gas": [label],
        "temperature": [298.0],
        "pressure": PRESSURES,
    }
    grid = Grid("", tuple(Axis(name, {v: token(v) for v in each}) for name, each in values.items()))
    written = {"frameworks": ["cifs/*.cif"], "gases": names, "temperatures": ["298 K"]}
    written["pressures"] = [f"{each:g} Pa" for each in PRESSURES]
    settings = Settings.model_validate(written).model_dump(mode="json")
    engine = {"name": "synthetic", "version": "1", "citation": ""}
    manifest = Manifest(FORMAT, "0", "screening", "", written, settings, engine, "", grid)
    root.mkdir(parents=True)
    store = Store(root)
    store.write_manifest(manifest)
    with Index(store, manifest, writer=True) as index:
        for batch in batches(grid):
            index.put({key: summary(parameters, names) for key, parameters in batch})
    campaign = Campaign(root)
    for key in Points(campaign).started()[:traces]:
        write_samples(PointFolder(store.point_folder(key)), key, names)
    return campaign


def box_of(framework, names):
    draw = random.Random(framework)
    gases = tuple(Adsorbate(name, GASES[name], 1 / len(names)) for name in names)
    return Adsorption(gases, 298.0, draw.uniform(5e3, 3e4), draw.uniform(2e4, 6e4), 8)


def summary(parameters, names):
    draw, crystal = random.Random(repr(parameters)), random.Random(parameters["framework"])
    observables = {}
    for name in names:
        activity = parameters["pressure"] / crystal.lognormvariate(13, 1)
        loading = crystal.uniform(1, 15) * activity / (1 + activity) * draw.gauss(1, 0.01)
        found = {
            "loading": (loading, "mol/kg"),
            "excess": (loading * draw.gauss(0.9, 0.01), "mol/kg"),
            "enthalpy": (-crystal.uniform(8, 25) * draw.gauss(1, 0.01), "kJ/mol"),
            **({"selectivity": (draw.uniform(1, 9), "")} if names[1:] else {}),
        }
        for kind, (mean, unit) in found.items():
            width = abs(mean) * draw.uniform(0.01, 0.02)
            estimate = {"mean": mean, "half_width": width, "uSE": width / 2, "unit": unit}
            observables[f"{kind}:{name}" if names[1:] else kind] = estimate
    doubt = f"max_cycles is reached, but the error is {draw.uniform(1, 9):.3g} times its target"
    ending = ("unconverged", doubt) if draw.random() < 0.02 else ("converged", "the target is met")
    return Summary(
        *ending,
        parameters=dict(parameters),
        cycles=500 * draw.randrange(4, 200),
        t0=draw.randrange(2000),
        cpu_seconds=round(draw.uniform(1, 900), 3),
        observables=observables,
        adsorption=asdict(box_of(parameters["framework"], names)),
    )


def write_samples(folder, key, names):
    draw = np.random.default_rng(int(key, 16))
    rows = np.column_stack([draw.poisson(50, (CYCLES, len(names))), draw.normal(-5e4, 1e3, CYCLES)])
    segment = SegmentRecord(1, 1, "empty", 0, 0, 0, CYCLES, "1", samples=CYCLES, end="stopped")
    layout = Layout.of_adsorption(box_of(key, names))
    folder.work.mkdir(parents=True)
    folder.append(rows)
    folder.write(Record(key, layout, Summary(), segments=[segment], cuts={0: 400}))


def time_to_open(report):
    """Milliseconds until the figures and tables are drawn, and the CPU seconds of the page."""
    from selenium import webdriver
    from selenium.webdriver.support.wait import WebDriverWait

    options = webdriver.ChromeOptions()
    for argument in ["--headless=new", *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(argument)
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    with webdriver.Chrome(options, service) as browser:
        browser.execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})
        browser.get(report.as_uri())
        wait = WebDriverWait(browser, 120)
        drawn = wait.until(lambda _: browser.execute_script("return document.body.dataset.drawn"))
        metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return int(drawn), {each["name"]: each["value"] for each in metrics}["ProcessTime"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--gases", type=int, choices=(1, 2, 3), default=1, help="in the mixture")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the campaign")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root = (given.keep or Path(scratch, "campaign")).absolute()
        campaign = synthetic(root, given.points, given.gases)
        began = time.process_time()
        report = write_report(campaign, None, traces=TRACES)
        spent = time.process_time() - began
        print(f"{report.stat().st_size / 1e6:.1f} MB, written in {spent:.1f} CPU-s")
        if shutil.which("chromedriver"):
            print(
                "drawn after {} ms, in {:.2f} CPU-s of Chromium's page".format(
                    *time_to_open(report)
                )
            )


if __name__ == "__main__":
    main()
