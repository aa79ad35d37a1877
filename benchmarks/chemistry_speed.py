"""CPU time and memory to prepare a screening campaign: python benchmarks/chemistry_speed.py."""

import resource
import tempfile
import time
from pathlib import Path

from isopilot.chemistry import ForceFieldSettings, FrameworkSettings, Library, raspa3_files

EXAMPLES = Path(__file__).parents[1] / "example_data"
FRAMEWORKS = 1300
GASES = ["methane", "CO2", "N2", "H2", "He", "Ar", "Kr", "Xe", "water", {"CO2": 0.15, "N2": 0.85}]


def write_structures(library, folder):
    """Cu-BTC in P1, as databases hold it (624 atoms with charges), each with its own cell."""
    host = library.framework(FrameworkSettings(file=EXAMPLES / "Cu-BTC.cif"))
    text = raspa3_files(library.system(host, library.mixture("He"), 298, 1e5))["framework.cif"]
    for number in range(FRAMEWORKS):
        (folder / f"{number}.cif").write_text(text.replace("26.343", f"{26 + number / 1000:.3f}"))


def main():
    with tempfile.TemporaryDirectory() as name:
        library = Library(ForceFieldSettings(), Path(name))
        write_structures(library, Path(name))
        start = time.process_time()
        hosts = [library.framework(FrameworkSettings(file=f"{n}.cif")) for n in range(FRAMEWORKS)]
        read = time.process_time()
    mixtures = [library.mixture(gas) for gas in GASES]
    systems = [library.system(host, each, 298, 1e5) for host in hosts for each in mixtures]
    built = time.process_time()
    print(f"{1e3 * (read - start) / len(hosts):.1f} ms to read each of {len(hosts):,} CIFs")
    print(f"{1e6 * (built - read) / len(systems):.0f} µs to make each of {len(systems):,} systems")
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB at the peak")


if __name__ == "__main__":
    main()
