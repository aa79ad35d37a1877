"""What a point costs from an empty pore, and from the configuration of the pressure below.

python -m benchmarks.warm
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import isopilot

FRAMEWORK = Path(__file__).parents[1] / "example_data" / "IRMOF-1.cif"
CASES = [
    ("methane", "298 K", "8 bar", "10 bar", {"precision": "2%"}),
    ("Xe", "180 K", "12 kPa", "16 kPa", {"production_cycles": 2000}),
]


def last_point(gas, temperature, pressures, stop):
    campaign = {
        "frameworks": [str(FRAMEWORK)],
        "gases": [gas],
        "temperatures": [temperature],
        "pressures": pressures,
        "stop": stop,
        "warm_start": True,
        "chains": 1,
    }
    with TemporaryDirectory() as folder:
        file = Path(folder, "warm.yaml")
        file.write_text(json.dumps(campaign))
        *_, point = isopilot.run(file, jobs=1).results()
    return point


def main():
    print("| Point | Start | Transient | Cycles | CPU, s | Loading |\n|---|---|---|---|---|---|")
    for gas, temperature, below, pressure, stop in CASES:
        for start, pressures in {"empty": [pressure], below: [below, pressure]}.items():
            point = last_point(gas, temperature, pressures, stop)
            loading = point["observables"]["loading"]
            print(
                f"| {gas}, {temperature}, {pressure} | {start} | {point['t0']:,} |"
                f" {point['cycles']:,} | {point['cpu_seconds']:.1f} |"
                f" {loading['mean']:.2f} ± {loading['half_width']:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
