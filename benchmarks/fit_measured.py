"""Fits methane's ε to its measured isotherm in ZIF-8, up to 1 bar, which UFF overestimates.

python benchmarks/fit_measured.py DATA OUT    # DATA holds structures/ and isotherms/
"""

import sys
from pathlib import Path

import yaml

import isopilot

data, out = (Path(each).absolute() for each in sys.argv[1:])
campaign = {
    "frameworks": str(data / "structures" / "ZIF-8.cif"),
    "gases": "methane",
    "temperatures": "298 K",
    "pressures": "1 bar",
    "stop": {"precision": "5%"},
}
isotherm = data / "isotherms" / "10.1007s1093401500604.Isotherm30.json"
fit = {
    "campaign": "campaign.yaml",
    "reference": {"file": str(isotherm), "max_pressure": "1 bar", "loading": "absolute"},
    "parameters": ["CH4.epsilon"],
    "iterations": 9,
}
out.mkdir(parents=True, exist_ok=True)
for name, settings in (("campaign", campaign), ("fit", fit)):
    (out / f"{name}.yaml").write_text(yaml.safe_dump(settings))
found = isopilot.fit(out / "fit.yaml", jobs=3)
print(f"ε = {found.parameters['CH4.epsilon']:.1f} K after {found.iterations} iterations")
print(f"error {found.start_error:.2g} → {found.error:.2g}, in {found.cpu_seconds:.0f} CPU-s")
