"""Makes the runs in this folder again, with the program that the variable DLMONTE names.

They were recorded with the serial build of 2.07. Each folder holds its own inputs.
"""

import os
import shutil
import subprocess
import time
from pathlib import Path

HERE = Path(__file__).parent
LJ = HERE.parents[2] / "configs" / "templates" / "dlmonte-lj"
NEVER = 2_000_000_000
FLUID = {name: (LJ / name).read_text() for name in ("CONTROL", "FIELD", "CONFIG")}
PORE = {
    "CONTROL": """A charged, linear gas between two ions
use gaspressure
finish
temperature 300.0
ewald prec 1e-6
move molecule 1 20
co2
move rotatemol 1 20
co2
move gcinsertmol 1 60 0.5
co2 0.03
start
""",
    "FIELD": """A made-up force field
CUTOFF 7.0
UNITS kJ
NCONFIGS 1
ATOMS 4
Na core 23.0 0.4
Cl core 35.5 -0.4
C core 12.0 0.6
O core 16.0 -0.3
MOLTYPES 2
salt
MAXATOM 2
co2
ATOMS 3 3
C core 0.0 0.0 0.0
O core 1.2 0.0 0.0
O core -1.2 0.0 0.0
RIGID
EXCLUDE
FINISH
VDW 7
C core C core lj 0.2 2.8
C core O core lj 0.4 2.9
O core O core lj 0.6 3.0
Na core C core lj 0.4 3.0
Na core O core lj 0.6 3.0
Cl core C core lj 0.6 3.4
Cl core O core lj 0.9 3.4
CLOSE
""",
    "CONFIG": """Two ions in a slanted cell
0 1
15.0 0.0 0.0
3.0 16.0 0.0
0.0 0.0 17.0
NUMMOL 1 1 60
MOLECULE salt 2 2
Na c
-3.0 -3.0 -3.0 0
Cl c
3.0 3.0 3.0 0
""",
}


def edited(inputs, name, old, new):
    assert old in inputs[name]
    return inputs | {name: inputs[name].replace(old, new)}


def with_length(inputs, steps, frame, *more):
    lines = ["seeds 11 22 33 44", f"steps {steps}", f"yamldata {frame}", f"print {NEVER}"]
    lines += [f"sample coords {NEVER}", f"stats {NEVER}", *more]
    return edited(inputs, "CONTROL", "start", "\n".join([*lines, "start"]))


def with_window(method, order):
    """An ideal gas of zV = 5.12, whose ln Π is N ln(zV) − ln N!."""
    fed = f"use fed generic\nfed method {method}\nfed order nmols {order}\nfed done\nfinish"
    return with_length(edited(IDEAL, "CONTROL", "finish", fed), 60_000, 2000)


def record(name, files, keep=("*",), *, kill=False):
    folder = HERE / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for file, text in files.items():
        (folder / file).write_text(text)
    with subprocess.Popen([os.environ["DLMONTE"]], cwd=folder, stderr=subprocess.PIPE) as engine:
        frames = folder / "YAMLDATA.000"
        while kill and engine.poll() is None:
            if frames.exists() and frames.read_text().count("timestamp") >= 23:
                engine.terminate()
            time.sleep(0.001)
        said = engine.communicate(timeout=60)[1].decode().splitlines(keepends=True)
    (folder / "stderr").write_text("".join(line for line in said if "runtime error" in line))
    for path in list(folder.iterdir()):
        unread = path.name.startswith(("REVIVE", "RSTART")) or not path.stat().st_size
        if unread or not any(map(path.match, keep)):
            path.unlink()
    return {path.name: path.read_text(errors="replace") for path in folder.iterdir()}


IDEAL = edited(FLUID, "FIELD", "+lj 1.0 1.0", "lj 0.0 1.0")
IDEAL = edited(edited(IDEAL, "CONTROL", "75 0.6", "75 0.0"), "CONTROL", "lj 0.05", "lj 0.01")

if __name__ == "__main__":
    short = with_length(FLUID, 20_000, 100, "stats 2000")
    first = record("lj", short)
    record("ideal_gas", with_length(IDEAL, 200, 1))
    record("pore", with_length(PORE, 2000, 50, "stats 200", "check 1000"))
    record("killed", with_length(FLUID, 10**8, 10_000, "revconfreq 100000"), kill=True)

    gibbs = edited(FLUID, "FIELD", "NCONFIGS 1", "NCONFIGS 2") | {"CONFIG": first["REVCON.000"] * 2}
    moves = "move volume gibbs 4\nmove gibbstransfmol 1 75 0.6\nlj\nstart\n"
    gibbs["CONTROL"] = FLUID["CONTROL"].partition("move gcinsertmol")[0] + moves
    record("gibbs", with_length(gibbs, 2000, 100))

    counts = record("tmmc", with_window("tm 20000 2000", "11 -0.5 10.5 1"))
    resumed = with_window("tm 20000 2000 resume", "11 -0.5 10.5 -1")
    resumed = edited(resumed, "CONTROL", "seeds 11", "seeds 55")
    carried = {"CONFIG": "REVCON.000", "TMATRX": "TMATRX.000", "FEDDAT.000": "FEDDAT.000_003"}
    record("tmmc_resumed", resumed | {new: counts[old] for new, old in carried.items()})
    upper = with_window("tm tri 20000 2000", "11 4.5 15.5 1")
    five = "".join(f"MOLECULE lj 1 1\nLJ core\n{x}.0 0.0 0.0 0\n" for x in range(-2, 3))
    upper = edited(upper, "CONFIG", "NUMMOL 0 600\n", f"NUMMOL 5 600\n{five}")
    record("tmmc_upper", upper, ("CON*", "FIELD", "TMATRX*", "FEDDAT*"))

    told = ("OUTPUT.000", "stderr")
    record("bad_directive", edited(short, "CONTROL", "start", "bogus 1\nstart"), told)
    record("full_box", edited(short, "CONFIG", "0 600", "0 5"), told)
    record("cut_config", short | {"CONFIG": first["REVCON.000"][:1000]}, told)
    record("no_field", {name: short[name] for name in ("CONTROL", "CONFIG")}, told)
    record("overflow", with_length(FLUID, 3 * 10**9, 100), ("OUTPUT.000", "YAMLDATA.000"))
