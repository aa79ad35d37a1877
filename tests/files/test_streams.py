"""A growing table reads as the whole one does, however it is split into pieces."""

import json
import sys

import pytest

import isopilot
from isopilot.files.tables import parse_table


def streamed(data, size):
    stream, lines = isopilot.TableStream("t", ["y"]), [n + b"\n" for n in data.split(b"\n")[:-1]]
    pieces = (b"".join(lines[at : at + size]) for at in range(0, len(lines), size))
    return stream, [y for piece in pieces for (y,) in stream.feed(piece)]


@pytest.mark.parametrize("size", [1, 7, 1000])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize(
    ("head", "rows", "values"),
    [
        ("n|Y [Å]\n", "1|0.5\n2|1.539\n", [0.5, 1.539]),
        ("n,y\n-,mol/kg\n", '1,"1,539.5"\n2,"1,539"\n', [1539.5, 1539]),
        ("n\ty\n", "1\t1,539\n2\t0,982\n", [1.539, 0.982]),  # the second row proves the first
        ("n\tx\ty\n", "1\t0.25\t1,539\n2\t0.5\t998\n", [1539, 998]),
        ("n;x;y\n", "1;0,25;1.539\n2;0,5;998\n", [1539, 998]),
        ("sep=;\nn;y\n", "1;1,539\r\n2;2,001\r\n", [1.539, 2.001]),
        ("! n y\n", "1 2,5\n2 0.1-100\n", [2.5, 1e-101]),
        ("n,y\n", "1 0.5\n% a remark 7\n2 7\n", [0.5, 7]),
    ],
)
def test_whole_and_growing_tables_agree(head, rows, values, encoding, size):
    data = (head + rows * 60).encode(encoding)
    stream, found = streamed(data, size)
    assert found == values * 60 == parse_table(data, "t").column("y").tolist()
    assert not stream.flags
    assert not stream.failure


def test_a_row_of_totals_is_no_sample():
    stream, found = streamed(b"n,y\n" + b"1,2\n" * 30 + b"Total,60\n", 1)
    assert (found, stream.flags) == ([2] * 30, {"damaged_lines"})


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("n;y\n1;1,539\n2;1,539.5\n", "this row has the other"),
        ("y,y\n1,2\n", "fits columns 1 and 2"),
        ("n,energy\n1,2\n", 'no column "y"'),
    ],
)
def test_a_table_that_reads_in_two_ways_or_none_fails(text, reason):
    assert reason in streamed(text.encode(), 1)[0].failure.reason


@pytest.mark.parametrize("rows", [5, 4000])
def test_the_command_engine_refuses_grouped_counts(tmp_path, rows):
    program = f"print('cycle\\tN\\n' + '1\\t998\\n2\\t1,539\\n' * {rows})"
    engine = {"name": "command", "run": [sys.executable, "-c", program], "output": "engine.log"}
    (file := tmp_path / "c.yaml").write_text(json.dumps({"engine": engine, "observables": ["N"]}))
    (point,) = isopilot.run(file).results()
    assert point["status"] == "failed"
    assert 'the comma in "1,539" may mark decimals or thousands' in point["reason"]
