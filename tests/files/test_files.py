import gzip

import pytest

from isopilot import InputError
from isopilot.files.atomic import replacing, write_text
from isopilot.files.rows import as_csv
from isopilot.files.text import read_text
from isopilot.units.printing import plus_minus


def test_the_limit_counts_unpacked_bytes(tmp_path):
    (file := tmp_path / "big.gz").write_bytes(gzip.compress(b"1" * 5000))
    assert len(read_text(file, limit=5000)) == 5000
    with pytest.raises(InputError, match="the limit"):
        read_text(file, limit=4999)


@pytest.mark.parametrize(("name", "message"), [("absent", "no such file"), (".", "a folder")])
def test_what_is_no_file_is_named(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name)


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    write_text(file := tmp_path / "state", "old")
    with pytest.raises(TypeError), replacing(file) as aside:
        aside.write("text, where bytes belong")
    assert (file.read_text(), list(tmp_path.iterdir())) == ("old", [file])


def test_a_name_is_no_formula_in_a_spreadsheet():
    assert as_csv([{"name": "=1+1", "value": -1.5}]) == "name,value\n'=1+1,-1.5"


def test_a_mean_is_rounded_to_its_error():
    assert plus_minus(22.41971, 0.0416) == "22.420 ± 0.042"
    assert plus_minus(5432.1, 250) == "5432 ± 250"
    assert plus_minus(1.2341e-9, 5.6e-11) == "1.234e-09 ± 5.6e-11"
    assert plus_minus(-1.2341e9, 5.6e7) == "-1.234e+09 ± 5.6e+07"
