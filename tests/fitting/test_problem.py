"""What a fit file means, and how a wrong one is refused. Nothing is simulated."""

from random import Random

import numpy as np
import openpyxl
import pytest
import yaml

from isopilot import InputError
from isopilot.chemistry import ForceFieldSettings, Library
from isopilot.fitting.outputs import write_forcefield
from isopilot.fitting.problem import Problem, states_of
from tests.conftest import ROOT
from tests.fitting.conftest import IRMOF

CU_BTC = str(ROOT / "example_data" / "Cu-BTC.cif")


def starts(problem):
    return problem.space.named(problem.space.start)


def test_the_example_passes_its_check(cli):
    done = cli("check", ROOT / "configs" / "fit" / "fit.yaml")
    assert (done.returncode, done.stderr) == (0, "")
    assert f"CH4.epsilon  {148 * 1.15:g}" in done.stdout


def test_missing_starts_come_from_the_force_field_or_uff(files):
    parameters = {
        "CH4.sigma": None,
        "zn-CH4.Epsilon": None,
        "C.epsilon": "UFF",
        "H.sigma": "0.3 nm",
    }
    problem = files.methane(campaign={"forcefield": "DREIDING"}, parameters=parameters)
    expected = [3.73, (27.677 * 148) ** 0.5, 52.838, 3.0]
    assert problem.space.start == pytest.approx(expected, rel=1e-4)


def test_a_bare_start_is_read_as_every_number_is(files):
    problem = files.methane(parameters={"CH4.epsilon": "148,5", "CH4.sigma": "3.7"})
    assert problem.space.start == (148.5, 3.7)
    with pytest.raises(InputError, match="ambiguous"):
        files.methane(parameters={"CH4.sigma": "3,730"})


def test_starts_are_guessed_from_the_rdf_of_a_dilute_gas(files):
    r = np.arange(2, 10, 0.02)
    g = np.exp(-4 * 120 / 298 * ((3.4 / r) ** 12 - (3.4 / r) ** 6))
    table = "r [nm],g\n" + "".join(f"{a / 10:.4f},{b:.6f}\n" for a, b in zip(r, g, strict=True))
    reference = {"file": "reference.csv", "rdf": "CH4-CH4"}
    parameters = {"CH4.epsilon": "rdf", "CH4.sigma": "rdf"}
    problem = files.methane(table, reference=reference, parameters=parameters)
    assert problem.space.start == pytest.approx((120, 3.4), rel=1e-3)


def test_net_charges_are_conserved(files):
    parameters = {"C_co2.charge": 0.8, "O_co2.charge": None, "Cu.charge": None, "O.charge": None}
    campaign = {"frameworks": [CU_BTC], "gases": ["CO2"]}
    problem = files.methane(campaign=campaign, parameters=parameters)
    space, random = problem.space, Random(1)
    assert starts(problem)["O_co2.charge"] == pytest.approx(-0.4)
    values = space.start
    for _ in range(30):
        values = space.move(values, [-0.1, 0.1], random)
    assert all(now != before for now, before in zip(values, space.start, strict=True))
    before, now = (
        problem.template.plan(each).hosts["Cu-BTC"].framework.charges
        for each in ({}, space.named(values))
    )
    assert now.sum() == pytest.approx(before.sum(), abs=1e-6)
    assert values[0] == pytest.approx(-2 * values[1])


def test_isotherms_of_several_frameworks_gases_and_temperatures(files, data):
    frameworks = [IRMOF, {"file": str(data / "structures" / "ZIF-8.cif"), "void_fraction": 0.5}]
    names = sorted(map(str, (data / "isotherms").glob("*.json")))
    reference = [*({"file": name, "max_pressure": "5 bar"} for name in names), "reference.csv"]
    table = "framework,gas,T [°C],p [kPa],Qst [kJ/mol]\nirmof-1,CH4,0,50,10.5\n"
    campaign = {"frameworks": frameworks, "gases": ["CH4", "CO2"]}
    problem = files.methane(table, campaign, reference=reference)
    assert [(each.label.partition(": ")[2], len(each.x)) for each in problem.targets] == [
        ("loading, ZIF-8, methane, 298 K", 5),
        ("excess, ZIF-8, CO2, 298 K", 6),
        ("loading, IRMOF-1, methane, 298 K", 2),
        ("enthalpy, IRMOF-1, methane, 273.15 K", 1),
    ]
    assert problem.objective.reference[-3:] == pytest.approx([0.6415, 1.6281, -10.5])
    states = states_of(problem.targets)
    grid = problem.template.plan_at(starts(problem), states).grid
    assert len(grid) == 14
    assert all(point.parameters in states for point in grid)


def test_a_table_of_results_is_a_reference(files):
    table = (
        "id,framework,gas,temperature,pressure,loading,loading_half_width,loading_unit,status\n"
        "a1,IRMOF-1,methane,298.0,200000.0,0.8,0.01,mol/kg,converged\n"
    )
    (target,) = files.methane(table).targets
    assert (target.observable, target.x, [*target.reference]) == ("loading", (2e5,), [0.8])


@pytest.mark.parametrize("table", ["g,r\n0.1,3\n1.6,4\n1.2,5\n", "5 1.2\n4 1.6\n3 0.1\n"])
def test_the_columns_and_rows_of_an_rdf_may_be_in_either_order(files, table):
    (rdf,) = files.methane(table, reference={"file": "reference.csv", "rdf": "CH4 Zn"}).targets
    assert (rdf.x, [*rdf.reference]) == ((3, 4, 5), [0.1, 1.6, 1.2])


def test_a_row_of_dashes_hides_no_unit(files):
    (target,) = files.methane("p [bar],enthalpy\n-,-\n1,-10\n2,-11\n").targets
    assert target.x == (1e5, 2e5)


def test_a_mixture_has_a_column_for_each_gas(files):
    table = "pressure [bar],loading:CO2,loading:N2\n1,0.5,0.1\n"
    problem = files.methane(
        table, {"gases": [{"CO2": 0.15, "N2": 0.85}]}, parameters=["O_co2.sigma"]
    )
    assert [each.observable for each in problem.targets] == ["loading:CO2", "loading:N2"]


def test_the_fitted_force_field_reads_back_in_every_form(files):
    problem, values = files.methane(parameters=["CH4.epsilon", "Zn-CH4.sigma"]), (151.5, 3.3)
    write_forcefield(problem.template, problem.space.named(values), files.folder)
    section = yaml.safe_load((files.folder / "forcefield.yaml").read_text())["forcefield"]
    for written in (section, *({"files": f"raspa{n}/IRMOF-1_methane"} for n in (2, 3))):
        library = Library(ForceFieldSettings(**written), files.folder)
        assert [*map(library.value, problem.space.names)] == pytest.approx(values)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"parameters": ["CH5.epsilon"]}, r'fit.yaml:\d+: .*"CH5" is no element'),
        ({"parameters": ["Xe.epsilon"]}, "no simulation holds Xe"),
        ({"parameters": {"CH4.epsilon": {"start": 99, "bounds": [100, 200]}}}, "outside its bo"),
        ({"parameters": {"CH4.epsilon": {"bounds": [2, 1]}}}, "lower one first"),
        ({"parameters": {"CH4.epsilon": "3 bar"}}, r"fit.yaml:\d+: .*bar"),
        ({"parameters": {"CH4.epsilon": {"frozen": True}}}, "no parameter is free"),
        ({"parameters": {"CH4.charge": 0.1}}, "net charge"),
        ({"parameters": {"CH4.epsilon": "rdf"}}, "rdf: "),
        ({"parameters": {"CH4.eps": 100}}, "CH4.eps"),
        ({"constraints": "CH4.sigma == 3"}, '"CH4.sigma" is no parameter'),
        ({"reference": "nothing.csv"}, r'fit.yaml:3: there is no file "nothing.csv"'),
        ({"reference": {"file": "reference.csv", "loading": "excess"}}, "void_fraction"),
        ({"reference": {"file": "reference.csv", "at": {"gas": "CO2"}}}, 'no gas "CO2"'),
        ({"reference": {"file": "reference.csv", "adf": "C C C"}}, "adf and cutoff"),
        ({"campaign": {"temperatures": ["77 K", "87 K"]}}, "which temperature"),
        ({"table": "p [bar],loading [wt%]\n1,2\n"}, '"wt%"; give it in mol/kg'),
        ({"table": "p [bar],enthalpy\n1,12\n"}, "negative"),
        ({"table": "p [bar],loading [mol/kg]\n1,0\n"}, "zero throughout"),
        ({"armc": {"moves": {"start": 0.2}}}, "smallest move"),
        ({"iteration": 3}, 'did you mean "iterations"'),
    ],
)
def test_bad_input_is_refused_with_its_cure(files, keys, said):
    with pytest.raises(InputError, match=said):
        files.methane(**keys)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("x,z\n1,2\n", "named for an observable: y"),
        ("x,y\n1,2\n,3\n", "csv:3: this row has no x"),
        ("x,y\nabout 0.5,1\n1,2\n2,3\n", 'csv:2: "about 0.5"'),
    ],
)
def test_a_table_that_does_not_suit_the_campaign(files, table, said):
    file = files.langmuir()
    (files.folder / "reference.csv").write_text(table)
    with pytest.raises(InputError, match=said):
        Problem(file)


@pytest.mark.parametrize(
    ("rows", "keys", "x", "values"),
    [
        (
            [["P (bar)", "uptake (mmol/g)"], [1, 0.4], [2.125, 1.234]],
            {},
            [1e5, 212500],
            [0.4, 1.234],
        ),
        (
            [["p [kPa]", "Qst [kJ/mol]"], [10, 12.5], [20, None], [30, 11]],
            {},
            [1e4, 3e4],
            [-12.5, -11],
        ),
        ([["r [nm]", "g"], [0.3, 0], [0.4, 2], [0.5, 1]], {"rdf": "CH4-CH4"}, [3, 4, 5], [0, 2, 1]),
    ],
)
def test_a_reference_may_be_a_workbook(files, rows, keys, x, values):
    book = openpyxl.Workbook()
    book.active.append(["Notes come first"])
    sheet = book.create_sheet()
    for row in (["Sample 3, second run"], [], *rows):
        sheet.append([None, *row])
    book.save(files.folder / "lab.xlsx")
    [found] = files.methane(reference={"file": "lab.xlsx", **keys}).targets
    assert (found.x, found.reference) == (pytest.approx(x), pytest.approx(values))


def test_a_campaign_in_relative_pressures_is_fitted_at_the_references_own(files):
    campaign = {"gases": ["Ar"], "temperatures": ["87 K", "100 K"], "pressures": ["0.1 p/p0"]}
    table = "T [K],p [Pa],loading [mol/kg]\n87,100,1\n87,500,4\n100,500,1\n100,9000,9\n"
    problem = files.methane(table, campaign=campaign, parameters=["Ar.epsilon"])
    plan = problem.template.plan_at({"Ar.epsilon": 120.0}, states_of(problem.targets))
    found = {(each.parameters["temperature"], each.parameters["pressure"]) for each in plan.grid}
    assert found == {(87, 100), (87, 500), (100, 500), (100, 9000)}


def test_a_relative_pressure_that_a_reference_leaves_out_follows_the_temperature(files):
    campaign = {"gases": ["Ar"], "temperatures": ["87.302 K", "100 K"], "pressures": ["0.1 p/p0"]}
    table = "T [K],Qst [kJ/mol]\n87.302,9\n100,8\n"
    problem = files.methane(table, campaign=campaign, parameters=["Ar.epsilon"])
    pressures = [state["pressure"] for state in states_of(problem.targets)]
    assert pressures == pytest.approx([10_132.5, 32_377], rel=2e-3)


def test_a_function_is_given_each_temperatures_own_relative_pressures(files):
    campaign = {"gases": ["Ar"], "temperatures": ["87.302 K", "100 K"], "pressures": ["0.1 p/p0"]}
    (files.folder / "own.py").write_text("def f(results):\n    return [1.0]\n")
    reference = {"function": "own.py:f", "values": [1.0]}
    problem = files.methane(campaign=campaign, reference=reference, parameters=["Ar.epsilon"])
    pressures = [state["pressure"] for state in states_of(problem.targets)]
    assert pressures == pytest.approx([10_132.5, 32_377], rel=2e-3)
