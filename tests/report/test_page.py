import base64
import gzip
import html
import json
import re
import shutil
from dataclasses import replace

import pytest

import isopilot
from benchmarks.report_size import synthetic
from isopilot import InputError
from isopilot.chemistry.settings import ForceFieldSettings
from isopilot.formats.measured import read_measured
from isopilot.report.html import points
from isopilot.report.html.page import Live, page, write_report
from isopilot.report.html.points import Points
from isopilot.report.html.traces import trace
from isopilot.report.methods.forcefield import Model
from isopilot.report.methods.paragraph import methods
from tests.report.campaigns import HOSTILE


def data_in(text):
    packed = re.search(r'<script id="data"[^>]*>([^<]*)', text)[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def words_of(campaign):
    return methods(campaign, Points(campaign)).text


def test_it_needs_no_network_and_names_stay_text(screening):
    text = page(screening)
    assert not re.search(r"""(src|href)=["']?(?!data:)\w+:|@import|url\(""", text)
    assert "<img" not in text
    assert text.count("</script>") == 2
    assert HOSTILE in html.unescape(text)


def test_the_running_precision_ends_at_the_result(screening):
    for point in (each for each in screening.results() if each["status"] == "converged"):
        found, result = trace(screening, point["id"]), point["observables"]["loading"]
        precision = found["columns"][0]["precision"]
        assert precision["cycle"][-1] == point["cycles"]
        assert precision["error"][-1] == pytest.approx(result["half_width"], rel=1e-3)
        assert precision["target"] == pytest.approx(max(0.05 * result["mean"], 0.005), rel=1e-3)
        assert [chain["cut"] for chain in found["chains"]] == [
            chain.cut for chain in screening.samples(point["id"])
        ]


def test_traces_go_first_to_the_points_that_need_attention(screening):
    held = data_in(page(screening, traces=4))["traces"]
    results = {each["id"]: each for each in screening.results()}
    assert [(results[key]["status"], results[key]["flags"]) for key in held] == [
        ("failed", []),
        ("unconverged", ["split"]),
        ("unconverged", ["drifting"]),
        ("converged", ["zero"]),
    ]


def test_damaged_samples_cost_only_their_trace(mixture, tmp_path):
    copy = shutil.copytree(mixture.folder, tmp_path / "copy")
    damaged = next(copy.glob("points/*/*/samples.npz"))
    damaged.write_bytes(b"torn")
    traces = data_in(page(isopilot.open(copy), traces=9))["traces"]
    assert "damaged" in traces.pop(damaged.parent.name)["fault"]
    assert [len(each["columns"]) for each in traces.values()] == [3]


def test_a_large_campaign_keeps_to_its_room(tmp_path, monkeypatch):
    campaign = synthetic(tmp_path / "large", 1000, gases=3, traces=0)
    monkeypatch.setattr(points, "_FULL_DIGITS_UP_TO", 0)
    monkeypatch.setattr("isopilot.report.html.rankings._MOST_ENTRIES", 600)  # a hundredth too
    text = page(campaign)
    assert (
        len(re.search(r'<script id="data"[^>]*>([^<]*)', text)[1]) < 180 * 1000
    )  # 18 MB in 100,000
    first, shown = next(campaign.results())["observables"], data_in(text)["observables"][0]
    assert shown["mean"][0] == pytest.approx(
        first[shown["name"]]["mean"], abs=shown["width"][0] / 100
    )
    monkeypatch.setattr(points, "_MOST_ESTIMATES", 11_000)
    assert "it leaves out selectivity:N2;" in page(campaign)


def test_methods_of_an_isotherm(screening):
    text = words_of(screening)
    for words in (
        "Grand-canonical Monte Carlo simulations of methane in IRMOF-1, MOF-b and",
        "at 298 K were run with Lattice (version 1.0) [1]",
        "from UFF [2]",
        "methane (TraPPE [3])",
        "cut off at 12.8 Å, shifted and given no tail correction",
        "Sites are redrawn.",
        "the loading had reached a half-width of 5% or 0.005 mol/kg",
        "the limit was 7,500 cycles",
        "Of 12 points, 9 converged, 2 did not converge and 1 failed.",
    ):
        assert words in text
    assert "Ewald" not in text


def test_methods_follow_the_settings(mixture):
    text = words_of(mixture)
    for words in (
        "from DREIDING",
        "cut off at 12 Å, not shifted and given a tail correction",
        "Ewald summation",
        "on means of 5 samples",
        "no drift and 2,500 cycles had followed the transient",
    ):
        assert words in text
    assert not re.search("half-width of|second|excess", text)


def test_methods_of_any_program_claim_no_chemistry(sweep):
    text = words_of(sweep)
    assert text.startswith("Simulations were run with the command engine, supervised by")
    assert "y had reached a half-width of 0.2" in text
    assert not re.search("Monte Carlo|Lennard|[Ll]oading|1.5 K", text)


def test_methods_of_a_template_leave_the_model_to_it(mixture, monkeypatch):
    settings = mixture.manifest.settings | {"engine": {"template": "/home/me/run-7"}}
    monkeypatch.setattr(mixture, "manifest", replace(mixture.manifest, settings=settings))
    assert "input files in the folder “run-7”" in words_of(mixture)
    assert "Lennard" not in words_of(mixture)


def test_methods_state_nothing_that_files_or_overrides_may_have_changed():
    def sentences(**keys):
        return " ".join(
            Model(ForceFieldSettings(**keys), ("methane",), True).sentences(lambda _: "")
        )

    text = sentences(files=["ff/mine"], cutoff="10 A")
    assert "cut off at 10 Å and otherwise truncated as mine prescribes" in text
    assert "methane (as defined in mine, or else TraPPE)" in text
    assert "methane (TraPPE, modified)" in sentences(sites={"ch4": {"epsilon": "150 K"}})
    assert "TraPPE" not in sentences(gases={"CH4": {"atoms": ["C"]}})


@pytest.mark.parametrize(("cycle", "words"), [("fixed", "equal numbers"), ("raspa", "var(N)/N")])
def test_the_engine_says_what_its_cycle_is(tmp_path, cycle, words):
    from isopilot_adapters.raspa3 import Raspa3

    assert words in Raspa3(Raspa3.options_model(cycle=cycle), tmp_path).find().sampling


def test_a_measurement_is_converted_only_as_far_as_its_crystal_is_known(screening, measurement):
    (any_crystal,) = data_in(page(screening, measured=read_measured(measurement)))["measured"]
    assert any_crystal["loadings"]["mg/g"] == pytest.approx([16.04246, 32.08492], rel=1e-5)
    assert "molecules/uc" not in any_crystal["loadings"]
    named = [replace(each, material="irmof 1") for each in read_measured(measurement)]
    (ours,) = data_in(page(screening, measured=named))["measured"]
    assert ours["framework"] == "IRMOF-1"
    assert ours["loadings"]["molecules/uc"][0] == pytest.approx(
        6.1589, rel=1e-4
    )  # a cell is 6,158.9 g/mol


def test_bad_requests_leave_no_file(screening, mixture, measurement, tmp_path):
    nitrogen = [replace(each, gas="N2") for each in read_measured(measurement)]
    with pytest.raises(InputError, match=r"lab\.csv: it is of N2, but the campaign has methane"):
        write_report(screening, tmp_path, measured=nitrogen, traces=0)
    with pytest.raises(InputError, match="no isotherm of a pure gas"):
        write_report(mixture, tmp_path, measured=nitrogen, traces=0)
    with pytest.raises(InputError, match=r"must end in \.html"):
        write_report(mixture, measurement, traces=0)
    assert list(tmp_path.iterdir()) == [measurement]
    assert "same pure gas as lab.csv" in page(screening, measured=nitrogen, live=Live("/trace"))
