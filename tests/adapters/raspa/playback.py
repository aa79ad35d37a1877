"""Stands in for RASPA3's executable: it checks the keys as ``input_reader.cpp`` does, then plays
a recording. ``python playback.py RECORDING CYCLES_KEY``"""

import gzip
import json
import sys
from pathlib import Path

recording, cycles_key = sys.argv[1:]
KEYS = {
    "": f"SimulationType ForceField RandomSeed {cycles_key} NumberOfInitializationCycles"
    " NumberOfEquilibrationCycles PrintEvery WriteBinaryRestartEvery Components Systems",
    "system ": "CutOff ChargeMethod GibbsVolumeMoveProbability Type ExternalTemperature"
    " ExternalPressure UseChargesFrom Name NumberOfUnitCells BoxLengths BoxAngles RestartFileName",
    "component ": "Name TranslationProbability RotationProbability ReinsertionProbability"
    " SwapProbability GibbsSwapProbability CreateNumberOfMolecules FugacityCoefficient MolFraction",
}


def fail(words):
    sys.stderr.write(words)
    sys.exit(255)


given = json.loads(Path("simulation.json").read_text())
sections = [("", given)]
sections += [("system ", each) for each in given.get("Systems", ())]
sections += [("component ", each) for each in given.get("Components", ())]
for kind, section in sections:
    for key, value in section.items():
        if key.lower() not in KEYS[kind].lower().split():
            fail(f"Error: Unknown {kind}input '{key}'\n")
        if key == "RestartFileName" and not Path(value).exists():
            fail(f"[Input reader]: File '{value}.json' not found\n")
if "Systems" in given:
    Path("output").mkdir()
    for path in Path(recording, "output").iterdir():
        Path("output", path.stem).write_bytes(gzip.decompress(path.read_bytes()))
