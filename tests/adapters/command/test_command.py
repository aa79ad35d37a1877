import json
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import isopilot
from isopilot_adapters.command.repeats import WithoutRepeats
from isopilot_adapters.command.table import TableParser
from tests.conftest import ROOT


@pytest.mark.parametrize(
    "text",
    [
        "n,y\n1,0.5\n2,-1e3\n",
        "\ufeffN, Y\r\n1, 0.5\r\n\r\n2, -1e3\r\n",
        "A title\n# n y\n 1  0.5\n# a remark\n 2 -1.0D+03\n",
        '"n";"y"\n1;0,5\n"n";"y"\n2;-1000\n',
        "n\tnote\ty\n1\t\t0.5\n2\ttwo words\t-1000\n3\n",
    ],
)
def test_tables_as_programs_write_them(text):
    assert TableParser("t", ["y"]).feed(text.encode()) == [[0.5], [-1000]]


@given(st.integers(1, 50))
def test_only_a_copy_of_the_last_table_is_dropped(size):
    before = [[float(n % 3)] for n in range(40)]

    def samples(values):
        parser = WithoutRepeats(TableParser("t", ["y"]), before)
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
        (["sh", "model.sh"], 'write "{config_dir}/model.sh"'),
    ],
)
def test_a_command_that_cannot_work_is_refused(tmp_path, run, cure):
    (tmp_path / "model.sh").touch()
    with pytest.raises(isopilot.InputError) as caught:
        isopilot.check(campaign(tmp_path, run))
    assert cure in str(caught.value)


def test_an_edited_script_is_new_physics(tmp_path):
    file = campaign(tmp_path, ["sh", "{config_dir}/model.sh"], stop={"max_cycles": 3})
    (tmp_path / "model.sh").write_text("printf 'y\\n1\\n2\\n3\\n' > samples.csv")
    isopilot.run(file)
    assert isopilot.check(file).new == 0
    (tmp_path / "model.sh").write_text("printf 'y\\n4\\n5\\n6\\n' > samples.csv")
    assert isopilot.check(file).new == 1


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
