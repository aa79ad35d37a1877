import csv
import json
from types import SimpleNamespace

import numpy as np
import pytest

import isopilot
from isopilot import Adsorbate, Adsorption, InputError, Layout
from isopilot.chemistry import CriticalPoint
from isopilot.chemistry.eos import bulk
from isopilot.phases import continuous_isotherms
from isopilot.plot import plot_isotherms
from tests.conftest import ROOT

KB = 1.380649e7  # Pa Å³/K
METHANE, CO2 = (190.564, 4.5992e6, 0.01142), (304.128, 7.3773e6, 0.22394)


class Henry:
    """A stand-in campaign whose molecules each bind with one energy and ignore each other."""

    manifest = SimpleNamespace(settings={"engine": {}})

    def __init__(self, states, gases=(("methane", 1.0, METHANE, 600.0),), rigid=True):
        self.states, self.gases, self.rigid = states, gases, rigid
        self.status, self.bias = {}, {}

    def exact(self, temperature, pressure):
        composition = tuple((CriticalPoint(*critical), y) for _, y, critical, _ in self.gases)
        phis = bulk(composition, temperature, pressure).fugacity_coefficients
        return [
            y * phi * pressure * 1e4 / (KB * temperature) * np.exp(binding / temperature)
            for (_, y, _, binding), phi in zip(self.gases, phis, strict=True)
        ]

    def results(self, unit=None):
        for key, (temperature, pressure) in enumerate(self.states):
            counts = [(name, n[500:]) for name, n in self.samples(key)[0].columns.items()][1:]
            names = [name.replace("molecules", "loading") for name, _ in counts]
            yield {
                "id": key,
                "status": self.status.get(key, "converged"),
                "parameters": {"gas": "g", "temperature": temperature, "pressure": pressure},
                "observables": {
                    name if counts[1:] else "loading": {
                        "mean": n.mean(),
                        "half_width": 2 * n.std() / len(n) ** 0.5,
                        "unit": "mol/kg",
                    }
                    for name, (_, n) in zip(names, counts, strict=True)
                },
            }

    def layout(self, key):
        gases = tuple(Adsorbate(name, 16, y, None, critical) for name, y, critical, _ in self.gases)
        inner = (0.0,) * len(gases) if self.rigid else None
        box = Adsorption(gases, self.states[key][0], 1000, 1e4, ideal_energies=inner)
        return Layout.of_adsorption(box)

    def samples(self, key):
        means = np.multiply(self.exact(*self.states[key]), self.bias.get(key, 1))
        n = np.random.default_rng(key).poisson(means, (8000, len(means))).astype(float)
        n[:500] = 0  # the transient
        columns = {"energy": -n @ [gas[3] for gas in self.gases]}
        columns |= {f"molecules:{gas[0]}": each for gas, each in zip(self.gases, n.T, strict=True)}
        return [SimpleNamespace(columns=columns, cut=500)]


def assert_exact(campaign, isotherm):
    exact = np.transpose(
        [campaign.exact(isotherm["temperature"], p) for p in isotherm["pressures"]]
    )
    for band, truth in zip(isotherm["observables"].values(), exact, strict=True):
        assert band["mean"] == pytest.approx(truth, rel=0.015)
        assert (np.array(band["half_width"]) < 0.02 * truth).all()


def test_a_real_gas_between_its_pressures_and_at_another_temperature():
    campaign = Henry([(298.0, p) for p in (1e6, 1.6e6, 2.4e6, 3.5e6)])
    (own,) = continuous_isotherms(campaign)
    assert len(own["pressures"]) > 60
    assert own["simulated"]
    assert own["add"] == []
    assert_exact(campaign, own)  # φ is 0.93 at the top, so an ideal gas would fail
    (warm,) = continuous_isotherms(campaign, [310], [1.5e6, 3e6])
    assert not warm["simulated"]
    assert_exact(campaign, warm)
    json.dumps([own, warm], allow_nan=False)


def test_a_mixture_at_two_temperatures():
    gases = [("CO2", 0.2, CO2, 900.0), ("methane", 0.8, METHANE, 600.0)]
    campaign = Henry([(t, p) for t in (290.0, 310.0) for p in (1e6, 1.5e6)], gases)
    (found,) = continuous_isotherms(campaign, [300])
    assert list(found["observables"]) == ["loading:CO2", "loading:methane"]
    assert_exact(campaign, found)


def test_adding_the_advised_pressures_closes_a_gap():
    campaign = Henry([(298.0, 1e5), (298.0, 4e6)])
    (first,) = continuous_isotherms(campaign)
    band = first["observables"]["loading"]["mean"]
    assert band[0]
    assert band[-1]
    assert None in band
    assert any("the overlap is too poor; add" in note for note in first["notes"])
    assert len(plot_isotherms([first])) == 1
    for _ in range(2):
        campaign.states += [(298.0, each) for each in continuous_isotherms(campaign)[0]["add"]]
    assert None not in continuous_isotherms(campaign)[0]["observables"]["loading"]["mean"]


def test_an_unconverged_point_is_left_out_and_a_stray_one_is_named():
    campaign = Henry([(298.0, p) for p in (1e6, 1.2e6, 1.4e6)])
    campaign.bias[1] = 0.9
    assert any("at 12 bar disagrees" in each for each in continuous_isotherms(campaign)[0]["notes"])
    campaign.status[1] = "unconverged"
    (found,) = continuous_isotherms(campaign)
    assert found["notes"] == ["12 bar is unconverged, so it is not used"]
    assert_exact(campaign, found)


def test_flexible_molecules_stay_at_their_temperature():
    own, other = continuous_isotherms(Henry([(298.0, 1e6)], rigid=False), [298, 300])
    assert own["observables"]["loading"]["mean"][0]
    assert other["observables"]["loading"]["mean"] == [None]
    assert "rigid" in other["notes"][0]


@pytest.mark.parametrize("state", [([0], []), ([], [-1]), ([1e-3], []), ([], [1e300])])
def test_impossible_states_are_refused(state):
    with pytest.raises(InputError):
        continuous_isotherms(Henry([(298.0, 1e6)]), *state)


def run(folder, **keys):
    methane = {
        "frameworks": [str(ROOT / "example_data/IRMOF-1.cif")],
        "gases": ["methane"],
        "temperatures": ["298 K"],
        "stop": {"precision": "6%"},
    }
    (folder / "c.yaml").write_text(json.dumps(methane | keys))
    return isopilot.run(folder / "c.yaml", jobs=1)


@pytest.mark.engine
def test_a_pressure_left_out_agrees_with_its_direct_simulation(tmp_path, cli):
    (direct,) = run(tmp_path, pressures=["2 bar"]).results()
    campaign = run(tmp_path, pressures=["1 bar", "3.5 bar"])
    options = ["-P", "2 bar", "-P", "100 bar", "--format", "csv", "--plot", tmp_path / "band.svg"]
    done = cli("reweight", campaign.folder, *options)
    near, far = csv.DictReader(done.stdout.splitlines())
    loading = direct["observables"]["loading"]
    width = np.hypot(float(near["half_width"]), loading["half_width"])
    assert abs(float(near["mean"]) - loading["mean"]) < 1.5 * width < 0.12 * loading["mean"]
    assert far["mean"] == ""
    assert "add 100 bar" in done.stderr
    assert "methane in IRMOF-1" in (tmp_path / "band.svg").read_text()
    assert "give a Gibbs campaign" in cli("gemc", campaign.folder).stderr


IDEAL = {
    "frameworks": [{"box": "30 A"}],
    "forcefield": {
        "sites": {"X": {"epsilon": 0, "sigma": "1 A", "mass": 16}},
        "gases": {"ideal": {"atoms": ["X"]}},
    },
    "gases": ["ideal"],
    "pressures": ["10 bar", "20 bar"],
    "stop": {"precision": "4%"},
}


@pytest.mark.engine
def test_a_simulated_ideal_gas(tmp_path):
    (found,) = continuous_isotherms(run(tmp_path, **IDEAL), [320], [1.5e6])
    band = found["observables"]["loading"]
    assert found["unit"] == "molecules/uc"
    assert band["mean"] == pytest.approx([1.5e6 * 27_000 / (KB * 320)], rel=0.04)


@pytest.mark.engine
def test_cycles_that_grow_with_the_loading_are_refused(tmp_path, cli):
    campaign = run(tmp_path, **IDEAL, engine={"name": "raspa3", "cycle": "raspa"})
    done = cli("reweight", campaign.folder, "--format", "json")
    assert done.returncode == 1
    assert "cycle: raspa" in done.stderr
    assert set(json.loads(done.stdout)["isotherms"][0]["observables"]["loading"]["mean"]) == {None}
