"""The built-in gases in an empty box, on the native engine, against densities from elsewhere.

Run ``python -m benchmarks.gases``. It needs CoolProp.
"""

import json
import math
import tempfile
from pathlib import Path

from CoolProp.CoolProp import PropsSI
from scipy.constants import Avogadro, Boltzmann

import isopilot

#: The temperature in K, and the pressure in Pa, of a dense supercritical fluid.
DENSE = {"ethane": (370, 2e7), "ethylene": (340, 2e7), "oxygen": (190, 2e7)}
#: NIST's SAT-TMMC tables at 400 K: ln z, with z in Å⁻³, and the saturated vapour's kg/m³.
STEAM = {"SPC/E": (-10.85, 0.6588), "TIP4P/2005": (-10.99, 0.5569)}


def density(gas: str, temperature: float, pressure: float, bulk: str, cutoff: float) -> str:
    """The simulated density in mol/L, in the smallest box that a cutoff in Å allows."""
    campaign = {
        "engine": "native",
        "frameworks": [{"box": f"{2 * cutoff} A"}],
        "gases": gas,
        "temperatures": f"{temperature} K",
        "pressures": f"{pressure} Pa",
        "bulk": bulk,
        "forcefield": {"cutoff": f"{cutoff} A", "tail_correction": True},
        "stop": {"precision": "1%", "max_cycles": 1_500_000},
        "chains": 1,
        "seed": 7,
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "c.yaml")
        file.write_text(json.dumps(campaign))
        (result,) = isopilot.run(file, jobs=1).results()
    loading, scale = result["observables"]["loading"], 1e27 / Avogadro / (2 * cutoff) ** 3
    return f"{loading['mean'] * scale:.4g} ± {loading['half_width'] * scale:.2g}"


def main() -> None:
    """Print each density beside its reference."""
    for gas, (temperature, pressure) in DENSE.items():
        measured = PropsSI("Dmolar", "T", temperature, "P", pressure, gas) / 1e3
        found = density(gas, temperature, pressure, "coolprop", 12)
        print(f"{gas}: {found}; measured {measured:.4g}", flush=True)
    for gas, (log_activity, mass) in STEAM.items():
        fugacity = math.exp(log_activity) * 1e30 * Boltzmann * 400
        print(f"{gas}: {density(gas, 400, fugacity, 'ideal', 10)}; NIST {mass / 18.015:.4g}")


if __name__ == "__main__":
    main()
