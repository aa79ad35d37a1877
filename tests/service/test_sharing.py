from collections import Counter

from isopilot.service.environment import lasting
from isopilot.service.registry import Entry
from isopilot.service.sharing import Claim, admit, allot


def test_equals_end_with_equal_shares():
    claims = {"a": Claim(0, 4, 0.0), "b": Claim(0, 0, 9.0), "c": Claim(0, 1, 0.0)}
    assert Counter(allot(10, claims)) == {"a": 1, "b": 5, "c": 4}


def test_a_higher_priority_takes_every_free_slot():
    assert allot(3, {"low": Claim(0, 0, 0.0), "high": Claim(1, 8, 99.0)}) == ["high"] * 3


def test_one_slot_is_shared_by_time_and_not_by_jobs():
    lengths, used = {"short": 1.0, "long": 10.0}, {"short": 0.0, "long": 0.0}
    for _ in range(500):
        [name] = allot(1, {name: Claim(0, 0, time) for name, time in used.items()})
        used[name] += lengths[name]
    assert abs(used["short"] - used["long"]) <= 10


def test_nothing_is_allotted_without_a_slot_or_a_claim():
    assert allot(-1, {"a": Claim(0, 0, 0.0)}) == allot(4, {}) == []


def test_a_crowd_is_opened_a_few_at_a_time_and_keeps_out_nothing_urgent():
    crowd = [Entry(f"/{n}", submitted=n) for n in range(1000)]
    assert admit(reversed(crowd), [], slots=2) == crowd[:8]
    assert admit(crowd, [], slots=32) == crowd[:32]
    urgent, remote = Entry("/u", 1, 2000), Entry("/r", 0, 2001, "slurm")
    assert admit([*crowd[8:], urgent, remote], crowd[:8], slots=2) == [urgent, remote]


def test_a_campaign_keeps_the_environment_but_not_the_login(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kept = {"RASPA_DIR": "/opt/raspa", "SLURM_CONF": "/etc/slurm.conf"}
    login = {"SSH_AUTH_SOCK": "a", "DISPLAY": ":0", "SLURM_JOB_ID": "7", "SLURM_NTASKS": "4"}
    found = lasting(kept | login | {"PATH": "bin:/usr/bin"})
    assert found == kept | {"PATH": f"{tmp_path.resolve()}/bin:/usr/bin"}
