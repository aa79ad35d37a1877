from isopilot.display.table import table_lines


def test_each_gas_of_a_mixture_has_a_row_under_the_columns_of_a_pure_gas():
    def point(gas, **means):
        found = {
            name.replace("_", ":"): {"mean": mean, "half_width": 0.1, "unit": "u"}
            for name, mean in means.items()
        }
        spent = {"t0": 1, "cycles": 9, "cpu_seconds": 2, "status": "converged", "flags": []}
        return {"parameters": {"gas": gas}, "observables": found, **spent}

    points = [point("A+B", loading_A=1, loading_B=2, ratio=5), point("C", loading=3)]
    outline = point("A+B", loading_A=0, loading_B=0, ratio=0, loading=0)
    assert list(table_lines(outline, points)) == [
        "gas  of  loading (u)    ratio (u)  t0  cycles    CPU  status",
        "A+B  A   1.00 ± 0.10  5.00 ± 0.10   1       9  2.0 s  converged",
        "A+B  B   2.00 ± 0.10",
        "C        3.00 ± 0.10                1       9  2.0 s  converged",
    ]
