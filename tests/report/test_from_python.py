"""A campaign's tables, figures and files, from Python."""

import sys
import warnings
from xml.etree import ElementTree

import pytest
from matplotlib import pyplot

import isopilot
from isopilot import InputError
from tests.report.campaigns import HOSTILE


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def loadings(campaign, unit=None):
    points = (p for p in campaign.results(unit) if p["parameters"]["framework"] == "IRMOF-1")
    return [point["observables"]["loading"]["mean"] for point in points]


def test_the_dataframe_knows_its_units(screening, sweep):
    pytest.importorskip("pandas")
    table = screening.to_dataframe("mg/g")
    assert list(table["loading"][:4]) == loadings(screening, "mg/g")
    expected = {"pressure": "Pa", "loading_half_width": "mg/g", "enthalpy": "kJ/mol"}
    assert table.attrs["units"].items() >= expected.items()
    assert "temperature" not in sweep.to_dataframe().attrs["units"]  # a bare swept number


@pytest.mark.parametrize(
    ("module", "method"), [("pandas", "to_dataframe"), ("pygaps", "to_pygaps")]
)
def test_a_missing_library_is_named(screening, monkeypatch, module, method):
    for name in (module, f"{module}.parsing"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=f"pip install {module}"):
        getattr(screening, method)()


def test_plot_draws_every_framework(screening, measurement):
    ax = screening.plot(unit="mg/g")
    assert ax.get_ylabel() == "Absolute loading (mg/g)"
    assert list(ax.containers[0].lines[0].get_ydata()) == loadings(screening, "mg/g")
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["IRMOF-1", "MOF-b"]
    ax.figure.canvas.draw()  # a name's dollars are no mathematics
    _, own = pyplot.subplots()
    assert screening.plot("Excess", framework="irmof-1", measured=measurement, ax=own) is own
    assert len(own.get_legend().get_texts()) == 2
    with pytest.raises(InputError, match='did you mean "enthalpy"'):
        screening.plot("entalpy")


def test_plot_draws_mixtures_and_sweeps(mixture, sweep):
    assert [text.get_text() for text in mixture.plot().get_legend().get_texts()] == ["CO2", "N2"]
    assert sweep.plot().get_xlabel() == "x"


def test_files_are_written_where_they_are_asked_for(mixture, tmp_path):
    assert mixture.report(str(tmp_path), traces=0) == tmp_path / "report.html"
    assert mixture.export("CSV", tmp_path) == [tmp_path / "results.csv"]
    assert {path.name for path in tmp_path.iterdir()} == {"report.html", "results.csv"}
    with pytest.raises(InputError, match='no format "xlsx"'):
        mixture.export("xlsx")


def test_pygaps_gets_the_pure_isotherms(screening, mixture):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its own deprecations
        pygaps = pytest.importorskip("pygaps")
        (isotherm,) = screening.to_pygaps(framework="IRMOF-1")
        with pytest.raises(InputError, match="pure gas"):
            mixture.to_pygaps()
    assert isinstance(isotherm, pygaps.PointIsotherm)
    assert list(isotherm.pressure(pressure_unit="bar")) == pytest.approx([0.1, 1, 3, 10])
    moles = isotherm.loading(loading_unit="mol", material_unit="kg")
    assert list(moles) == pytest.approx(loadings(screening))


def test_users_text_stays_text_in_a_notebook(screening):
    for shown in (screening, isopilot.rank(screening)):
        page = ElementTree.fromstring(shown._repr_html_())
        assert HOSTILE in [cell.text for cell in page.iter("td")]
        assert "mathjax_ignore" in page.get("class")


def test_a_ranking_is_a_table(screening):
    pytest.importorskip("pandas")
    table = isopilot.rank(screening, unit="mg/g").to_dataframe().set_index("framework")
    assert table["mean"]["IRMOF-1"] == pytest.approx(loadings(screening, "mg/g")[-1])
    assert table.attrs["units"]["mean"] == "mg/g"


def test_an_analysis_of_files_is_a_table(tmp_path):
    pytest.importorskip("pandas")
    path = tmp_path / "run.csv"
    path.write_text("<b>E [kJ/mol]\n" + "".join(f"{n * n % 17}\n" for n in range(500)))
    found = isopilot.analyze(path)
    table = found.to_dataframe()
    assert (table.iloc[0, 0], table.attrs["units"][table.columns[0]]) == (found.mean, "kJ/mol")
    assert "<b>E" in ElementTree.fromstring(found._repr_html_()).text
