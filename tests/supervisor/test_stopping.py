"""The supervisor stops each job where the rule says, whatever the clock does."""

import sys

import numpy as np
import pytest

import isopilot
from isopilot.files.tail import Tail
from isopilot.supervisor.job.process import EngineProcess
from tests.conftest import ROOT
from tests.fakes.campaigns import Fake, wait_until


def essence(points):
    return [
        {key: point[key] for key in ("id", "status", "cycles", "t0", "observables")}
        for point in points
    ]


def test_a_point_stops_at_its_precision_and_holds_the_truth(fake):
    for point in fake.write(x=(1, 2)).run():
        found = point["observables"]["y"]
        assert point["status"] == "converged"
        assert found["half_width"] <= 0.1
        assert found["mean"] == pytest.approx(point["parameters"]["x"], abs=2 * found["half_width"])
        assert 0 < point["t0"] < 200
        assert point["cycles"] % 500 == 0


def test_a_seed_gives_the_same_results_with_any_number_of_jobs(fake):
    fake.write(x=(1, 2, 3))
    one, three = (fake.run(out=fake.folder / str(jobs), jobs=jobs) for jobs in (1, 3))
    assert essence(one) == essence(three)
    assert essence(fake.write(x=(1, 2, 3), seed=2).run()) != essence(one)


def test_replay_stops_where_the_supervisor_did(fake):
    (point,) = fake.write(stop={"precision": 0.06}).run()
    (chain,) = isopilot.open(fake.out).samples(point["id"])
    replayed = isopilot.replay(chain.columns["y"], precision=0.06, max_cycles=60_000)
    assert (replayed.cycles, replayed.t0) == (point["cycles"], point["t0"])
    assert replayed.mean == point["observables"]["y"]["mean"]


def test_production_cycles_are_counted_after_the_transient(fake):
    (point,) = fake.write("tau=30", stop={"precision": None, "production_cycles": 5000}).run()
    assert point["status"] == "converged"
    assert point["t0"] > 30
    assert 5000 <= point["cycles"] - point["t0"] < 7000


def test_a_target_on_the_standard_error(fake):
    (point,) = fake.write(stop={"precision": None, "uSE": 0.02}).run()
    assert 0.015 < point["observables"]["y"]["uSE"] <= 0.02


def test_a_drifting_point_gives_up_at_max_cycles(fake, cli):
    fake.write("drift=0.01", stop={"max_cycles": 4321})
    assert cli("run", fake.file).returncode == 1
    (point,) = fake.results()
    assert (point["status"], point["cycles"]) == ("unconverged", 4321)
    assert "drifting" in point["flags"]


def test_a_slow_point_gives_up_at_its_wall_time(fake):
    (point,) = fake.write("rate=100", stop={"max_time": "1 s"}).run()
    assert point["status"] == "unconverged"
    assert "max_time" in point["reason"]


def test_a_point_gives_up_at_its_cpu_time_and_goes_on_when_that_is_raised(fake):
    stop = {"precision": 1e-9, "max_cycles": 10**9}
    for seconds in (0.2, 0.8):
        (point,) = fake.write(stop=stop | {"max_cpu_time": f"{seconds} s"}).run()
        assert (point["status"], point["reason"][:12]) == ("unconverged", "max_cpu_time")
        assert seconds <= point["cpu_seconds"] < seconds + 0.5


def test_an_engine_that_outruns_its_reader_is_still_stopped(pores, monkeypatch):
    """Until the engine is stopped, every read finds more."""
    stopped, read, stop = [], Tail.read, EngineProcess.stop

    def lagging(tail):
        return read(tail) if stopped else wait_until(lambda: read(tail), 30)

    monkeypatch.setattr(Tail, "read", lagging)
    monkeypatch.setattr(EngineProcess, "stop", lambda engine: stopped.append(stop(engine)))
    monkeypatch.setattr("isopilot.supervisor.job.segment.COMMIT_EVERY", 0)
    limits = {"precision": "0.001%", "max_cycles": 500_000, "max_cpu_time": "0.2 s"}
    (point,) = pores.write(pressures=[1e4], stop=limits).run()
    assert point["reason"].startswith("max_cpu_time")
    assert 0.2 <= point["cpu_seconds"] < 0.9


@pytest.mark.parametrize("options", [(), ("fault=copies",)], ids=["goes on", "copies its table"])
def test_a_segment_that_ends_early_is_extended_and_each_cycle_counts_once(fake, options):
    fake.write(*options, engine={"cycles": 700}, stop={"precision": 0.12}, observables=["y"])
    (point,) = fake.run(out=fake.out)
    assert point["status"] == "converged"
    launches = fake.launches()
    assert len(launches) == -(-point["cycles"] // 700) > 2
    assert len({seed for _, seed, _, _ in launches}) == len(launches)
    (chain,) = isopilot.open(fake.out).samples(point["id"])
    assert len(np.unique(chain.columns["y"])) == point["cycles"]
    assert chain.columns["y"][100:].min() > 4


def test_a_restart_that_begins_anew_is_not_joined(fake):
    fake.write("fault=forgets", engine={"cycles": 3000}, stop={"precision": 0.05})
    (point,) = fake.run()
    assert "restart_not_joined" in point["flags"]
    chains = isopilot.open(fake.out).samples(point["id"])
    assert len(chains) == len(fake.launches()) > 1
    assert all((chain.columns["y"][chain.cut :] > 4).all() for chain in chains)


def test_values_that_are_not_numbers_never_reach_a_mean(fake):
    (point,) = fake.write("fault=nan", stop={"max_cycles": 5000}).run()
    assert "non_finite" in point["flags"]
    assert point["observables"]["y"]["mean"] in (None, pytest.approx(10, abs=0.3))


def test_two_chains_that_agree_are_pooled(fake):
    (point,) = fake.write("start={start}", chains=2).run()
    chains = isopilot.open(fake.out).samples(point["id"])
    assert point["status"] == "converged"
    assert [chain.start for chain in chains] == ["empty", "full"]
    assert point["cycles"] == sum(len(chain.columns["y"]) for chain in chains)


def test_two_chains_that_stay_apart_are_never_averaged(fake):
    (point,) = fake.write("start={start}", "gap=5", chains=2).run()
    assert (point["status"], point["observables"]["y"]["mean"]) == ("unconverged", None)
    assert "split" in point["flags"]
    means = {name: branch["y"]["mean"] for name, branch in point["branches"].items()}
    assert means == pytest.approx({"adsorption": 10, "desorption": 15}, abs=0.3)


def test_another_campaign_can_lend_its_configurations(fake, monkeypatch):
    monkeypatch.setattr(
        "isopilot.supervisor.job.segment.COMMIT_EVERY", -1
    )  # a commit must spare it
    fake.write("start={start}").run(out=fake.folder / "first")
    (point,) = fake.write("start={start}", x=(11,), start_from="first").run()
    (chain,) = isopilot.open(fake.out).samples(point["id"])
    assert chain.start == "warm"
    assert chain.columns["y"].min() > 5


def test_polling_alone_finishes_a_campaign(fake, monkeypatch):
    refusals = []

    def no_events():
        refusals.append(1)
        raise OSError("inotify instance limit reached")

    monkeypatch.setattr("isopilot.supervisor.job.polling.Observer", no_events)
    monkeypatch.setattr("isopilot.supervisor.job.segment.QUIET", -1)
    assert fake.write("rate=5000").run()[0]["status"] == "converged"
    assert refusals


def test_a_command_runs_when_the_campaign_ends(fake):
    fake.write(on_finish=["sh", "-c", 'echo "$ISOPILOT_OUTCOME $ISOPILOT_CAMPAIGN" > told']).run()
    assert (fake.folder / "told").read_text() == f"converged {fake.out}\n"


def test_a_campaign_draws_the_same_samples_in_any_folder(tmp_path):
    fakes = [Fake(tmp_path / name).write() for name in ("one", "other")]
    [one], [other] = (fake.run() for fake in fakes)
    assert essence([one]) == essence([other])
    assert not any(str(path) in fakes[0].file.read_text() for path in (ROOT, sys.executable))
