import pytest

from isopilot import Engine, EngineOptions, InputError
from isopilot.engine import discovery


def adapter(outcome):
    class Adapter:
        options_model, how_to_get = EngineOptions, "Ask its authors."

        def __init__(self, options, config_dir):
            pass

        def find(self):
            if isinstance(outcome, Exception):
                raise outcome
            return outcome

        def self_test(self):
            pass

    return Adapter


def test_each_engine_is_listed_whatever_the_others_do(command, monkeypatch):
    outcomes = {"faulty": KeyError(1), "here": Engine("1.2"), "missing": InputError("not on PATH")}
    real = discovery.adapter_class
    monkeypatch.setattr(discovery, "adapter_names", lambda: ["absent", *outcomes])
    monkeypatch.setattr(
        discovery, "adapter_class", lambda x: adapter(outcomes[x]) if x in outcomes else real(x)
    )
    found = command("engines", "--format", "json").json["engines"]
    assert [each["status"] for each in found] == ["broken", "broken", "found", "not found"]
    assert found[2]["version"] == "1.2"
    assert "missing: not on PATH\n  Ask its authors." in command("engines").out


MEMORY = "from isopilot_adapters.raspa3.child import memory; memory."


@pytest.mark.engine
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("", None),
        ("import sys; sys.modules['raspalib'] = None", "ModuleNotFoundError"),
        ("import os; os.kill(os.getpid(), 9)", "Killed"),
        (MEMORY + "_PAIR_BYTES = 72", "is not the one on PyPI"),
        (MEMORY + "set_pair = lambda *_: None", "molecules of an ideal gas where 5 belong"),
    ],
)
def test_raspalib_is_tried_in_a_child_process(command, monkeypatch, tmp_path, fault, words):
    (tmp_path / "sitecustomize.py").write_text(fault)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(discovery, "adapter_names", lambda: ["raspa3"])
    (found,) = command("engines", "--format", "json").json["engines"]
    assert (found["status"], found["version"]) == ("broken" if words else "found", "3.1.0")
    assert (words or "") in found["reason"]
