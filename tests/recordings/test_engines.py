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
