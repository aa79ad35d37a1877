"""Every section of settings, the engines' and the chemistry's included, reads the same way."""

import pytest

from isopilot import EngineOptions, InputError, Words
from isopilot.campaign.settings import Settings
from isopilot.files.settings import validate
from isopilot_adapters.external import ExternalOptions
from isopilot_adapters.raspa3.options import Raspa3Options


class Options(EngineOptions):
    run: Words = ()
    limit: int | None = 5
    steps: int = 7
    T: float = 1
    t: float = 2


def test_letter_case_does_not_matter_in_any_section():
    written = {
        "Engine": {"Name": "RASPA3"},
        "STOP": {"Method": "mser-M"},
        "ForceField": {"CutOff": "12 A", "Sites": {"CH4": {"Epsilon": "150 K"}}},
        "executor": "Slurm",
    }
    settings = validate(Settings, written)
    assert settings.engine == {"name": "RASPA3"}
    assert (settings.stop.method, settings.executor.name) == ("MSER-m", "slurm")
    assert (settings.forcefield.cutoff, settings.forcefield.sites["CH4"].epsilon) == (12, 150)
    assert validate(Raspa3Options, {"Moves": {"SWAP": 2}}).moves.swap == 2


def test_keys_that_differ_only_in_case_stay_apart_if_both_are_known():
    options = validate(Options, {"t": 4, "T": 3})
    assert (options.T, options.t) == (3, 4)
    with pytest.raises(InputError, match="given twice"):
        validate(Options, {"steps": 1, "Steps": 2})


def test_a_blank_key_is_absent_unless_its_field_takes_none():
    options = validate(Options, {"steps": None, "run": None, "limit": None})
    assert (options.steps, options.run, options.limit) == (7, (), None)
    assert validate(Raspa3Options, {"gibbs": None}).gibbs is not None
    blank = {"stop": None, "gases": None, "forcefield": None, "executor": {"partition": None}}
    assert validate(Settings, blank) == validate(Settings, {})
    with pytest.raises(InputError, match='no key "step"'):
        validate(Options, {"step": None})


@pytest.mark.parametrize(
    ("model", "key"), [(Options, "run"), (ExternalOptions, "launcher"), (Settings, "on_finish")]
)
def test_a_command_is_a_line_or_a_list(model, key):
    for written in ("go -n 4 0.5 'a b'", ["go", "-n", 4, 0.5, "a b"]):
        assert getattr(validate(model, {key: written}), key) == ("go", "-n", "4", "0.5", "a b")
    with pytest.raises(InputError, match=r'quotes around a placeholder, as in "\{seed\}"'):
        validate(model, {key: ["go", {"seed": None}]})
    with pytest.raises(InputError, match="closing quotation"):
        validate(model, {key: "go 'a"})
