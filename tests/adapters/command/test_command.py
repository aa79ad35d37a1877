import json
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import isopilot
from isopilot import TableStream
from isopilot_adapters.command.repeats import WithoutRepeats
from tests.conftest import ROOT


@pytest.mark.parametrize(
    "text",
    [
        "n,y\n1,0.5\n2,-1e3\n",
        "\ufeffN, Y\r\n1, 0.5\r\n\r\n2, -1e3\r\n",
        "A title\n# n y\n 1  0.5\n# a remark\n 2 -1.0D+03\n",
        '"n";"y"\n1;0,5\n"n";"y"\n2;-1000\n',
        "n\tnote\ty\n1\t\t0.5\n2\ttwo words\t-1000\n3\n",
        "# sampling y\nn,y\n# y is it\n1,0.5\n2,-1e3\n",
        "#\tn\ty\n1\t0.5\n2\t-1e3\n",
        "n,y,\n1,0.5,\n7,7,7,7\n2,-1e3\n",
        "n y\n1 0.5 # a remark\n2 -1e3\n",
    ],
)
def test_tables_as_programs_write_them(text):
    assert TableStream("t", ["y"]).feed(text.encode()) == [[0.5], [-1000]]


@pytest.mark.parametrize("rows", ["1 2 0.5\n", "1,0,5\n"])
def test_rows_that_do_not_fit_their_header_are_an_input_error(rows):
    parser = TableStream("t", ["y"])
    assert parser.feed(("n,y\n" + rows * 300).encode()) == []
    assert parser.failure.kind == "input"
    assert 'do not fit the header "n,y"' in parser.failure.reason


@pytest.mark.parametrize("odd", ["", "# 1,2\n", "9\n", "1,2,3\n", "1,nan\n", "\n" * 99])
def test_many_rows_at_once_read_as_they_do_one_by_one(odd):
    lines = [f"{n},{n / 7}\r\n".encode() for n in range(99)] + [odd.encode()]
    whole, single = TableStream("t", ["y"]), TableStream("t", ["y"])
    assert whole.feed(b"n,y\n0,0\n") == single.feed(b"n,y\n0,0\n")
    assert str(whole.feed(b"".join(lines))) == str([s for n in lines for s in single.feed(n)])
    assert whole.flags == single.flags


@pytest.mark.parametrize("saved", [0, 25])
def test_rows_that_are_written_again_count_once_though_one_is_not_a_number(saved):
    rows = [b"nan\n" if n == 30 else b"%d\n" % n for n in range(60)]
    before = TableStream("t", ["y"]).feed(b"".join([b"y\n", *rows[:58]]))
    parser = WithoutRepeats(TableStream("t", ["y"]), before)
    assert parser.feed(b"".join([b"y\n", *rows[saved:]])) == [[58], [59]]


@given(st.integers(1, 50))
def test_only_a_copy_of_the_last_table_is_dropped(size):
    before = [[float(n % 3)] for n in range(40)]

    def samples(values):
        parser = WithoutRepeats(TableStream("t", ["y"]), before)
        lines = [b"y\n", *(b"%d\n" % value for (value,) in values)]
        chunks = (b"".join(lines[at : at + size]) for at in range(0, len(lines), size))
        return [sample for chunk in chunks for sample in parser.feed(chunk)]

    assert samples([*before, [7], [0]]) == [[7], [0]]
    assert samples([*before[:4], [7]]) == [*before[:4], [7]]


def campaign(tmp_path, run, **keys):
    written = {"engine": {"name": "command", "run": run}, "observables": ["y"], **keys}
    (tmp_path / "c.yaml").write_text(json.dumps(written))
    return tmp_path / "c.yaml"


@pytest.mark.parametrize(
    ("run", "cure"),
    [
        (["no-such-program"], "is not on the PATH"),
        (["sh", "{sed}"], 'did you mean "seed"'),
        (["sh", "{config_dir}/gone.sh"], "does not exist"),
        (["sh", {"x": None}], 'as in "{x}"'),
        (["sh", "data\0"], "is an escape"),
        (["~nobody-here/run"], "is not on the PATH"),
        (["sh", "model.sh"], 'write "{config_dir}/model.sh"'),
    ],
)
def test_a_command_that_cannot_work_is_refused(tmp_path, run, cure):
    (tmp_path / "model.sh").touch()
    with pytest.raises(isopilot.InputError) as caught:
        isopilot.check(campaign(tmp_path, run))
    assert cure in str(caught.value)


@pytest.mark.parametrize("run", [["sh", "{config_dir}/m.sh"], ["{config_dir}/m"], ["./m"]])
def test_an_edited_program_is_new_physics(tmp_path, run):
    file, program = campaign(tmp_path, run, stop={"max_cycles": 3}), tmp_path / Path(run[-1]).name
    program.touch(0o755)
    program.write_text("#!/bin/sh\nprintf 'y\\n1\\n2\\n3\\n' > samples.csv")
    isopilot.run(file)
    assert isopilot.check(file).new == 0
    program.write_text("#!/bin/sh\nprintf 'y\\n4\\n5\\n6\\n' > samples.csv")
    assert isopilot.check(file).new == 1


def test_a_table_of_another_name_is_pointed_out(tmp_path):
    (point,) = isopilot.run(campaign(tmp_path, ["touch", "out.csv"])).results()
    assert "left no samples.csv" in point["reason"]
    assert "out.csv" in point["reason"]


def test_a_swept_value_reaches_the_program_as_one_word(tmp_path):
    word = "two words; $HOME {seed}"
    run = [sys.executable, "-c", "import sys; sys.exit(sys.argv[1])", "{x}"]
    file = campaign(tmp_path, run, sweep={"x": [word]}, failures={"retries": 0})
    assert next(isopilot.run(file).results())["log"] == word


def test_the_example_gives_the_langmuir_isotherm(tmp_path):
    for point in isopilot.run(ROOT / "configs" / "command.yaml", tmp_path).results():
        activity = point["parameters"]["activity"]
        exact = activity / (1 + activity)
        assert point["observables"]["coverage"]["mean"] == pytest.approx(exact, abs=0.004)
