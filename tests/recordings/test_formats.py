"""Workbooks, long tables, the engines that are only read, and which files count as repeats."""

import tracemalloc

import numpy as np
import openpyxl
import pytest

import isopilot
from isopilot.formats.measured import read_measured
from isopilot.stats import mser_curve
from isopilot.thermo.enthalpy import enthalpy

R = 8.314462618e-3


def counts(seed, mean=30, length=400):
    return np.random.default_rng(seed).poisson(mean, length)


def assert_mean_of(found, values):
    assert found.mean == pytest.approx(values[found.cut :].mean())


def workbook(path, *rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes, and no numbers"])
    sheet = book.create_sheet("data")
    for row in rows:
        sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_is_a_table(tmp_path):
    values = 1 + counts(1) / 1000  # as text, 1.031 could be a thousand and thirty-one
    rows = ([None, step, x] for step, x in enumerate(values.tolist()))
    path = workbook(tmp_path / "a.xlsx", ["My run"], [], [None, "step", "loading"], *rows)
    assert_mean_of(isopilot.analyze(path), values)


def test_a_workbook_is_a_measured_isotherm(tmp_path):
    path = workbook(tmp_path / "a.xlsx", ["P (bar)", "uptake (mmol/g)"], [1, 0.5], [2.125, 1.234])
    [found] = read_measured(path)
    assert (found.pressures, found.loadings) == ((1e5, 2.125e5), (0.5, 1.234))


def test_an_xvg_has_its_legends_and_its_unit(tmp_path):
    values = counts(1)
    head = '# gmx\n@ yaxis  label "(kJ/mol)"\n@ s0 legend "LJ (SR)"\n@ s1 legend "Potential"\n'
    (tmp_path / "e.xvg").write_text(head + "".join(f"{i} 1 {x}\n" for i, x in enumerate(values)))
    found = isopilot.analyze(tmp_path / "e.xvg", column="potential")
    assert found.unit == "kJ/mol"
    assert_mean_of(found, values)


def cassandra(folder, name, mu, values):
    """Each molecule is bound by 10 kJ/mol, and species 1 is a framework."""
    head = f"# Instantaneous properties\n{'# MC_STEP':>19}{'Energy_Total':>18}"
    head += f"{'Nmols_1':>18}{'Nmols_2':>18}\n{'#':>19}{'(kJ/mol)-Ext':>18}\n"
    rows = (f"{100 * i:19}{-10.0 * n:18E}{1:18E}{n:18E}\n" for i, n in enumerate(values, 1))
    (folder / f"{name}.prp").write_text(head + "".join(rows))
    (folder / f"{name}.log").write_text(
        "Copy input file\n\n# Sim_Type  \ngcmc\n\n# Temperature_Info\n300.0\n\n"
        f"# Chemical_Potential_Info\nnone {mu}\n\nEND\n"
    )


def test_only_cassandras_runs_at_one_state_are_pooled(tmp_path):
    for seed, mu, mean in ((1, -30, 30), (2, -30, 30), (3, -29.9, 31)):
        cassandra(tmp_path, f"run{seed}", mu, counts(seed, mean))
    pooled, alone = isopilot.analyze(tmp_path).points
    assert (len(pooled["chains"]), alone["parameters"]) == (2, {"temperature": 300, "mu": -29.9})
    assert (alone["column"], alone["cycles"]) == ("Nmols_2", 40_000)
    assert alone["enthalpy"]["mean"] == pytest.approx(-10 - R * 300)


def test_gomc_counts_the_gas_and_not_the_framework(tmp_path):
    values = counts(1)
    text = "Info: Input Temperature   300.0000 K\nInfo: Fugacity   AR   2.0000 bar\n"
    text += "Info: Fugacity   SI   0.0000 bar\n\nETITLE:  STEP   TOTAL\n"
    text += "STITLE:  STEP   TOTALMOL   MOLFRAC_SI   MOLFRAC_AR\n"
    for step, n in enumerate(values):
        text += f"ENER_0: {step * 50} {-9.0 * n}\n"
        text += f"STAT_0: {step * 50} {n + 96} {96 / (n + 96):.8f} {n / (n + 96):.8f}\n"
    (tmp_path / "out.log").write_text(text)
    found = isopilot.analyze(tmp_path / "out.log")
    assert found.points[0]["parameters"] == {"gas": "AR", "temperature": 300, "fugacity": 2e5}
    assert_mean_of(found, values)


def test_tables_in_a_folder_are_not_taken_for_repeats(tmp_path):
    for seed in (1, 2):
        np.savetxt(tmp_path / f"{seed}.csv", counts(seed), header="N")
    assert len(isopilot.analyze(tmp_path).points) == 2
    assert len(isopilot.analyze(sorted(tmp_path.iterdir())).points) == 1


def test_an_unknown_format_is_called_that(tmp_path):
    lines = (f"Iteration {i} of the solver gave a residual of {1 / i}\nall well\n" for i in (1, 2))
    (tmp_path / "out").write_text("".join(lines) * 20)
    with pytest.raises(isopilot.InputError, match="format is unknown"):
        isopilot.analyze(tmp_path / "out")


def test_a_long_table_is_read_whole_and_its_fault_has_its_line(tmp_path):
    values = counts(1, length=250_000)
    rows = [f"{step},{n}\n" for step, n in enumerate(values.tolist())]
    (path := tmp_path / "long.csv").write_text("step,N\n" + "".join(rows))
    assert_mean_of(isopilot.analyze(path), values)
    rows[200_000] = "200000,oops\n"
    path.write_text("step,N\n" + "".join(rows))
    with pytest.raises(isopilot.InputError, match="200002"):
        isopilot.analyze(path)


def test_the_mse_curve_of_a_long_series_is_exact():
    x = counts(1, length=150_000).astype(float)
    cuts = [0, 1000, 84_463, 84_464, 84_465, 149_000]
    assert mser_curve(x)[cuts] == pytest.approx([x[k:].var() / (len(x) - k) for k in cuts])


def test_the_enthalpy_of_a_long_series_takes_few_copies():
    n = counts(1, length=5_000_000).astype(float)
    u = -1000 * n
    tracemalloc.start()
    [found] = enthalpy(n[:, None], u, 300)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.mean, peak < 6 * n.nbytes) == (pytest.approx(-1300 * R), True)


@pytest.mark.parametrize("head", ["cycle,rho (g/mL)\n-,-\n", "cycle,rho（g/mL）\n"])
def test_a_heading_keeps_its_unit(tmp_path, head):
    (tmp_path / "a.csv").write_text(head + "1,0.5\n2,0.6\n", encoding="utf-8")
    assert isopilot.read_table(tmp_path / "a.csv").units == ("", "g/mL")
