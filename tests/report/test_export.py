import csv
import json
import warnings
from xml.etree import ElementTree

import pytest
from gemmi import cif

from isopilot import InputError
from isopilot.formats.measured import read_measured
from isopilot.report.export.aif import write_aifs
from isopilot.report.export.figures import write_figures
from isopilot.report.export.selection import Selection
from isopilot.report.export.tidy import write_json, write_tidy_csv
from isopilot.report.output import Names
from tests.report.campaigns import HOSTILE


def points_of(campaign, framework, unit=None):
    return [each for each in campaign.results(unit) if each["parameters"]["framework"] == framework]


def aif_of(campaign, folder, framework, unit=None):
    (path,) = write_aifs(Selection.of(campaign, unit, framework=framework), folder)
    return path


@pytest.fixture
def pygaps_reads():
    def read(path):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its own deprecations
            return pytest.importorskip("pygaps.parsing").isotherm_from_aif(str(path))

    return read


@pytest.mark.parametrize("unit", ["mol/kg", "mg/g", "cm3(STP)/g"])
def test_pygaps_reads_the_same_numbers(screening, tmp_path, pygaps_reads, unit):
    read = pygaps_reads(aif_of(screening, tmp_path, "IRMOF-1", unit))
    points = points_of(screening, "IRMOF-1", unit)
    assert (str(read.material), str(read.adsorbate), read.temperature) == (
        "IRMOF-1",
        "methane",
        298,
    )
    assert list(read.pressure(pressure_unit="bar")) == pytest.approx([0.1, 1, 3, 10])
    for column, name, key in (
        ("loading", "loading", "mean"),
        ("amount_uncertainty", "loading", "half_width"),
        ("amount_excess", "excess", "mean"),
        ("enthalpy", "enthalpy", "mean"),
    ):
        expected = [each["observables"][name][key] for each in points]
        assert list(read.data()[column]) == pytest.approx(expected, rel=1e-12)
    moles = [each["observables"]["loading"]["mean"] for each in points_of(screening, "IRMOF-1")]
    converted = read.loading(loading_basis="molar", loading_unit="mol", material_unit="kg")
    assert list(converted) == pytest.approx(moles, rel=2e-4)  # by pyGAPS's own constants


def test_branches_become_loops(screening, tmp_path, pygaps_reads):
    read = pygaps_reads(aif_of(screening, tmp_path, "MOF-b"))
    branches = points_of(screening, "MOF-b")[2]["branches"]
    assert list(read.pressure(branch="ads")) == [1e4, 1e5, 3e5, 1e6]
    assert read.loading(branch="ads")[2] == pytest.approx(branches["adsorption"]["loading"]["mean"])
    assert list(read.loading(branch="des")) == pytest.approx(
        [branches["desorption"]["loading"]["mean"]]
    )


def test_aif_keeps_names_as_text_and_leaves_doubtful_points_out(screening, tmp_path, caplog):
    path = aif_of(screening, tmp_path, HOSTILE)
    (found,) = read_measured(path)
    assert path.parent == tmp_path
    assert (found.material, found.kind, found.pressures) == (HOSTILE, "absolute", (1e4, 1e6))
    assert caplog.messages == ["points left out, for want of a converged loading: 2"]


def test_aif_of_a_mixture_uses_the_dictionary(mixture, tmp_path, data):
    names = {
        each["data name"] for each in json.loads((data / "aif/aifdictionary.json").read_text())
    }
    paths = list(write_aifs(Selection(mixture), tmp_path))
    for path, gas, fraction in zip(paths, ("CO2", "N2"), ("0.3", "0.7"), strict=True):
        block = cif.read(str(path)).sole_block()
        tags = {tag for item in block for tag in (item.pair[:1] if item.pair else item.loop.tags)}
        own = {tag for tag in tags if tag.startswith(("_isopilot", "_pygaps", "_audit_creation"))}
        assert {tag.removesuffix("_uncertainty") for tag in tags - own} <= names
        loadings = [each["observables"][f"loading:{gas}"]["mean"] for each in mixture.results()]
        assert list(map(float, block.find_values("_adsorp_amount"))) == loadings
        assert set(block.find_values("_adsorp_molefraction")) == {fraction}
        assert "DREIDING" in block.find_value("_simltn_forcefield_adsorbent")
        assert path.read_bytes().isascii()


def test_tidy_csv(screening, tmp_path):
    with write_tidy_csv(Selection(screening), tmp_path).open() as file:
        rows = list(csv.DictReader(file))
    assert {row["framework"] for row in rows} == {"IRMOF-1", "MOF-b", f"'{HOSTILE}"}
    assert {row["id"] for row in rows} == {each["id"] for each in screening.results()}
    loadings = [
        row for row in rows if (row["framework"], row["observable"]) == ("MOF-b", "loading")
    ]
    assert [row["branch"] for row in loadings] == ["", "", "adsorption", "desorption", ""]
    zero, plain = (each["observables"]["loading"] for each in points_of(screening, "MOF-b")[:2])
    assert float(loadings[0]["upper_bound"]) == zero["upper_bound"]
    assert (float(loadings[1]["mean"]), loadings[1]["pressure_Pa"]) == (plain["mean"], "100000.0")


def test_a_swept_name_takes_no_other_column(sweep, tmp_path):
    with write_tidy_csv(Selection(sweep), tmp_path).open() as file:
        row = next(csv.DictReader(file))
    assert (row["temperature"], row["mean_"], row["x"]) == ("1.5", "'-a", "-1")
    assert float(row["mean"]) == pytest.approx(-1, abs=0.5)


def test_json_says_how_the_points_arose(mixture, tmp_path):
    found = json.loads(write_json(Selection.of(mixture, "mg/g"), tmp_path).read_text())
    assert found["points"] == list(mixture.results("mg/g"))
    assert found["campaign"]["parameter_units"]["pressure"] == "Pa"
    assert "Lattice (version 1.0) [1]" in found["campaign"]["methods"]


def test_figures_of_every_kind_of_point(screening, tmp_path, measurement, caplog):
    paths = list(write_figures(Selection(screening), tmp_path, "svg", read_measured(measurement)))
    texts = {path.stem: path.read_text() for path in paths if ElementTree.parse(path)}
    assert len(texts) == 7
    assert "measured: lab, excess" in texts["IRMOF-1_methane_excess"]
    assert "measured" not in texts["IRMOF-1_methane_loading"]
    assert "measured" in texts["MOF-b_methane_loading"]  # it has no void fraction
    assert "give the framework a void_fraction" in caplog.text


def test_figures_of_a_mixture_and_a_sweep(mixture, sweep, tmp_path):
    paths = [
        *write_figures(Selection(mixture), tmp_path, "pdf"),
        *write_figures(Selection(sweep), tmp_path, "png", logarithmic=True),
    ]
    assert [path.name.rpartition("_")[2] for path in paths] == [
        *("loading.pdf", "enthalpy.pdf", "selectivity.pdf", "y.png")
    ]
    assert b"/Type3" not in paths[0].read_bytes()
    assert paths[-1].read_bytes().startswith(b"\x89PNG")


def test_names_never_collide(tmp_path):
    names = Names(tmp_path)
    found = [names.path([each], "aif").name for each in ("a/b", "A b", "../..", "é" * 300)]
    assert found[:3] == ["a-b.aif", "A-b_2.aif", "isotherm.aif"]
    assert len(found[3].encode()) < 255


def test_what_cannot_be_exported_is_refused(screening, sweep, tmp_path):
    with pytest.raises(InputError, match="no pressures"):
        list(write_aifs(Selection(sweep), tmp_path))
    with pytest.raises(InputError, match="AIF has no unit molecules/uc"):
        aif_of(screening, tmp_path, "MOF-b", "molecules/uc")
    with pytest.raises(InputError, match='did you mean "MOF-b"'):
        Selection.of(screening, None, framework="MOF-c")
    assert not list(tmp_path.iterdir())


def test_the_command_names_its_files_and_tells_of_bad_points(cli, screening, tmp_path):
    done = cli(
        "export", screening.folder, "--format", "aif", "--to", tmp_path / "new", "--gas", "CH4"
    )
    assert done.returncode == 1
    assert sorted(done.stdout.splitlines()) == sorted(map(str, (tmp_path / "new").iterdir()))
    assert len(done.stdout.splitlines()) == 3
    assert "left out" in done.stderr
