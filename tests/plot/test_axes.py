"""The public figures draw on the axes that they are given, in the one palette."""

import re

import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import isopilot
from isopilot import InputError, plot
from isopilot.phases import continuous_isotherms, read_transition
from tests.conftest import ROOT
from tests.phases.test_curves import curves, point
from tests.phases.test_isotherms import Henry


def test_the_public_names_are_few():
    assert sorted(isopilot.plot.__all__) == [
        "COLOURS",
        "plot_coexistence_curves",
        "plot_isotherms",
        "plot_saturation",
        "plot_transition",
    ]


def test_figures_share_a_users_own_figure():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    found = curves(point(150), point(165), point(180))
    assert plot.plot_coexistence_curves(found, ax=left) is left
    isotherms = continuous_isotherms(Henry([(298.0, 1e5), (298.0, 2e5)]))
    assert plot.plot_isotherms(isotherms, axes=right) == [right]
    assert figure.axes == [left, right]
    assert [to_hex(ax.lines[0].get_color()).upper() for ax in figure.axes] == [plot.COLOURS[0]] * 2


def test_panels_may_be_an_array_and_must_be_as_many_as_are_drawn(tmp_path):
    table = tmp_path / "ln_pi.csv"
    rows = (f"{n},{-1e-5 * (n - 10) ** 2 * (n - 70) ** 2}\n" for n in range(101))
    table.write_text("N,lnPI\n" + "".join(rows))
    found = read_transition([table], -3, 100)
    axes = Figure().subplots(2, 1)
    assert plot.plot_transition(found, axes=axes) == list(axes)
    assert "coexistence" in axes[0].get_title()
    with pytest.raises(InputError, match="needs 2 axes, and was given 1"):
        plot.plot_transition(found, axes=axes[0])
    with pytest.raises(InputError, match="no isotherm"):
        plot.plot_isotherms([])


def test_no_other_file_repeats_a_colour_of_the_palette():
    source = ROOT / "src" / "isopilot"
    colour = re.compile("|".join(plot.COLOURS), re.IGNORECASE)
    files = (each for each in source.rglob("*") if each.suffix in (".py", ".js", ".css", ".html"))
    assert [each.name for each in files if colour.search(each.read_text("utf-8"))] == ["palette.py"]
