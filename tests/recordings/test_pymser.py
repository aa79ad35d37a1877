"""The reference numbers are those of pymser 1.0.22."""

import numpy as np
import pytest
from statsmodels.tsa.stattools import adfuller

from isopilot import InputError, pymser
from isopilot.files.tables import read_table
from isopilot.stats.adf import adf
from isopilot.stats.blocks import block_averages, block_curve
from tests.recordings.conftest import filling, noise


@pytest.fixture(scope="module")
def loading(data):
    return read_table(data / "pymser/Cu-BTT.csv").column("mol/kg")


@pytest.mark.parametrize(
    ("options", "t0", "average", "spreads", "ac_time"),
    [
        ({}, 13368, 22.419711, (0.21047, 0.001121, 0.194951, 0.041564), 1579),
        ({"LLM": True}, 2776, 22.296496, (0.298183,), 2902),
        ({"batch_size": 5}, 13365, 22.419684, (0.210481, 0.001121, 0.19501, 0.041576), 1579),
        ({"LLM": True, "batch_size": 24}, 2928, 22.298056, (0.297438, 0.001392, 0.289223), 2867),
    ],
)
def test_the_series_of_the_paper(loading, options, t0, average, spreads, ac_time):
    for kind, spread in zip(("SD", "SE", "uSD", "uSE"), spreads, strict=False):
        found = pymser.equilibrate(loading, ADF_test=False, uncertainty=kind, **options)
        assert (found["t0"], found["ac_time"]) == (t0, ac_time)
        assert (found["average"], found["uncertainty"]) == pytest.approx(
            (average, spread), abs=2e-6
        )


def test_its_keys_its_test_and_its_report(loading, capsys):
    found = pymser.equilibrate(loading)
    assert " ".join(found) == (
        "MSE t0 average uncertainty equilibrated ac_time uncorr_samples"
        " adf pvalue usedlag n_obs critical_values icbest"
    )
    assert (found["adf"], found["pvalue"]) == pytest.approx((-3.9261482, 0.00185062), abs=1e-7)
    assert found["usedlag"] == 46
    assert "Start of equilibrated data:          13368 of 48613" in capsys.readouterr().out


def test_its_late_cut_is_reproduced_with_a_warning(loading, capsys):
    assert pymser.equilibrate(loading, batch_size=24, ADF_test=False)["t0"] == 48528
    assert "Warning" in capsys.readouterr().out


def test_its_enthalpy(data):
    table = read_table(data / "pymser/enthalpy.csv")
    found = pymser.equilibrate_enthalpy(table.column(1), table.column(0), 298.0)
    assert found["average"] == pytest.approx(-25.45, abs=0.005)


def test_the_curve_is_the_formula_of_the_paper():
    series = filling(length=200) - 1e9
    direct = [series[k:].var() / (200 - k) for k in range(198)]
    assert pymser.calculate_MSEm(series) == pytest.approx(direct)


def test_odd_series():
    assert pymser.equilibrate(np.zeros(9))["average"] == 0
    assert np.isnan(pymser.equilibrate([1, 2, np.nan])["average"])
    assert pymser.equilibrate(np.ones(9), ADF_test=False)["uncertainty"] == 0
    with pytest.raises(InputError, match="at least 3"):
        pymser.equilibrate([1, 2])


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("length", [12, 60, 900])
@pytest.mark.parametrize("shape", [np.array, np.cumsum, np.rint, lambda x: x[1:] + x[:-1] + 1e4])
def test_adf_is_that_of_statsmodels(length, shape):
    series = shape(3 * noise(length, 4, length))
    statistic, p, lags, observations, critical, aic = adfuller(series, autolag="AIC")
    found = adf(series)
    assert (found.lags, found.observations) == (lags, observations)
    assert (found.statistic, found.p_value, found.aic) == pytest.approx((statistic, p, aic), 1e-5)
    assert found.critical_values == pytest.approx(critical)


@pytest.mark.parametrize("series", [[1, 2], np.ones(50), np.arange(50), [np.nan] * 50])
def test_adf_needs_noise(series):
    assert adf(series) is None


def test_the_block_curve_levels_off_at_the_true_error():
    length = 2**17
    curve = {each.size: each for each in block_curve(noise(0, 10, length))}
    assert pytest.approx(length**-0.5, rel=0.03) == curve[1].SE
    assert abs(curve[512].SE - (20 / length) ** 0.5) < 3 * curve[512].SE_error
    assert block_averages(range(7), 3).tolist() == [1, 4]
