"""How fast each RASPA's text is parsed, in MB of output per CPU-second.

    python benchmarks/parsers.py [DATA]

The production cycles of the recorded runs are renumbered and repeated to 50 MB, and fed in pieces
of 1 MB, as a tailer would. It takes about 10 s on one core.
"""

import itertools
import re
import sys
import time
from pathlib import Path

from isopilot.files.text import read_bytes
from isopilot_adapters.raspa2 import Raspa2
from isopilot_adapters.raspa3 import Raspa3

DEFAULT = Path(__file__).resolve().parents[2] / "shared/data"
REPORTS = {
    Raspa2: "raspa2/{}/Output/System_0/*",
    Raspa3: "raspa3/{}/output/*.s0.txt.gz",
}
SIZE, PIECE, TARGET = 50_000_000, 1_000_000, 50


def lengthened(text):
    _, *blocks, _ = re.split(rb"\nCurrent cycle: \d+", text)
    count = SIZE * len(blocks) // sum(map(len, blocks))
    numbered = zip(range(count), itertools.cycle(blocks))
    return count, b"".join(b"Current cycle: %d%b\n" % each for each in numbered)


def pieces(text):
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def speed(kind, path):
    head = read_bytes(path)
    count, text = lengthened(head)
    cut, times = list(pieces(text)), []
    for _ in range(3):
        (parser,) = kind.recognise(path, head).parsers.values()
        start = time.process_time()
        samples = sum(len(parser.feed(piece)) for piece in cut)
        times.append(time.process_time() - start)
        assert samples == count, (samples, count)
    return len(text) / min(times) / 1e6


def main():
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT
    speeds = []
    for (kind, pattern), run in itertools.product(REPORTS.items(), ("methane", "mixture", "gibbs")):
        (path,) = data.glob(pattern.format(run))
        speeds.append(speed(kind, path))
        print(f"{kind.__name__:8}{run:9}{speeds[-1]:6.0f} MB/s")
    return int(min(speeds) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
