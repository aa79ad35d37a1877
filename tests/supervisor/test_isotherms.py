"""What the agenda makes of whole isotherms, on a pore that really has hysteresis."""

import pytest

import isopilot
from isopilot import InputError, running
from isopilot.campaign.plan import Plan
from isopilot.cli.commands.check import check
from isopilot.supervisor.loop import run_locally, up_to
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.scheduling import second_chains
from isopilot.supervisor.signals import StopSignal
from isopilot.supervisor.supervisor import Supervisor

LOOP = (20, 40, 150, 250, 1500, 3000)  # Pa; the pore condenses between 250 and 1,500


def by_pressure(results, key):
    return {point["parameters"]["pressure"]: point[key] for point in results if key in point}


def numbers(results):
    return [{k: v for k, v in point.items() if k != "cpu_seconds"} for point in results]


def test_a_step_leads_down_the_whole_loop(pores):
    results = pores.write(8, LOOP).run()
    assert by_pressure(results, "second_chain") == {
        250: second_chains.STEP,
        150: second_chains.BESIDE_SPLIT,
        40: second_chains.BESIDE_SPLIT,
    }
    branches = by_pressure(results, "branches")
    assert list(branches) == [150, 250]
    for each in branches.values():
        assert each["desorption"]["loading"]["mean"] > 20 * each["adsorption"]["loading"]["mean"]
    assert by_pressure(results, "status")[40] == "converged"
    assert pores.run() == results
    assert not pores.launches


def test_one_chain_can_be_asked_for(pores):
    assert not by_pressure(pores.write(8, (250, 1500), chains=1).run(), "second_chain")


def test_a_smooth_isotherm_runs_each_point_once_and_the_fullest_first(pores):
    pores.write(2, (100, 3000, 100_000)).run(jobs=1)
    assert pores.launches == [(100_000, "empty", 0), (3000, "empty", 0), (100, "empty", 0)]


def test_neither_jobs_nor_stopping_between_points_changes_a_result(pores, tmp_path):
    pores.write(8, (40, 200, 3000), refine={"tolerance": "20%", "max_points": 6})
    together = pores.run(jobs=3, out=tmp_path / "together")
    assert len(together) > 3
    assert by_pressure(together, "branches")
    while run_one_job(pores.file):
        pass
    assert numbers(isopilot.open(pores.file).results()) == numbers(together)


def run_one_job(file):
    with OpenCampaign(Plan.read(file), running.folder_for(file, None)) as open_campaign:
        supervisor = Supervisor(open_campaign, StopSignal())
        if started := supervisor.start_next():
            supervisor.tick(wait=True)
    return started


def test_peeking_at_the_next_order_loses_none(pores):
    pores.write(8, (250, 1500))
    with (
        StopSignal() as stop_signal,
        OpenCampaign(Plan.read(pores.file), running.folder_for(pores.file, None)) as open_campaign,
    ):

        def peek(*_):
            if order := open_campaign.agenda.next():
                open_campaign.agenda.put_back(order)

        run_locally(open_campaign, up_to(1), stop_signal, peek)
    assert list(by_pressure(isopilot.open(pores.file).results(), "branches")) == [250]


def test_added_pressures_close_in_on_the_step_and_survive_an_edit(pores, capsys):
    keys = {"refine": {"tolerance": "10%"}, "chains": 1}
    first = pores.write(4, (10, 100_000), **keys).run()
    pressures = list(by_pressure(first, "id"))
    assert pressures == sorted(pressures)
    assert sum(1000 <= each <= 2000 for each in pressures) >= 3  # half full at 1,353 Pa
    assert len(first) == isopilot.open(pores.file).status().counts["converged"] < 16
    assert pores.run() == first
    assert not pores.launches

    pores.write(4, (10, 100_000), temperatures=["298 K", "300 K"], **keys)
    check(pores.file)
    added = len(first) - 2
    assert f"{added + 4} points, {added} of them added by refine" in capsys.readouterr().out
    assert isopilot.check(pores.file).new == 2

    pores.write(4, (10, 100_000), chains=1)
    assert len(pores.run()) == isopilot.open(pores.file).status().counts["converged"] == 2
    assert pores.write(4, (10, 100_000), **keys).run() == first
    assert not pores.launches


def test_an_isotherm_that_runs_out_of_points_says_so(pores, caplog):
    results = pores.write(4, (10, 1e5), refine={"tolerance": "1%", "max_points": 3}, chains=1).run()
    assert len(results) == 3
    assert "not within its tolerance; raise max_points" in caplog.text


def test_warm_starts_come_from_below_and_hide_no_branch(pores):
    results = pores.write(8, LOOP, warm_start=True).run(jobs=1)
    first = pores.launches[: len(LOOP)]
    assert [(pressure, start) for pressure, start, _ in first] == [
        (20, "empty"),
        *((pressure, "warm") for pressure in LOOP[1:]),
    ]
    assert first[-1][2] > 90
    assert list(by_pressure(results, "branches")) == [150, 250]


def test_a_desorption_branch_lends_no_configuration(pores, tmp_path):
    pores.write(8, (250,), chains=2).run(out=tmp_path / "split")
    (point,) = pores.write(8, (250,), chains=2, start_from="split").run()
    assert (pores.launches[0][1], point["flags"]) == ("empty", ["split"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"refine": {"tolerance": 0.02}}, "write a percentage"),
        ({"refine": {"tolerance": "0%"}}, "write a percentage"),
        ({"refine": {"max_points": 9}}, '"tolerance" is missing'),
        ({"refine": {"tolerance": "2%"}, "pressures": (10,)}, "give a coarse range"),
        ({"refine": {"tolerance": "2%", "max_points": 3}}, "give a coarse range"),
        ({"cpu_budget": 100}, "no unit"),
        ({"warm_start": True, "pressures": range(1, 1002)}, "give fewer"),
    ],
)
def test_bad_keys_are_refused(pores, keys, words):
    with pytest.raises(InputError, match=words):
        isopilot.check(pores.write(**{"pressures": LOOP} | keys).file)
