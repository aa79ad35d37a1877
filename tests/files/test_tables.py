import gzip
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isopilot import InputError
from isopilot.files.tables import parse_table, read_table

LOADING = [0.5, 1234.25, -3.0, 4e-5]
CLEAN = "cycle,loading\n1,0.5\n2,1234.25\n3,-3.0\n4,4e-5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def table(text):
    return parse_table(text.encode(), "t.csv")


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace(",", " ") + "\u3000",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n\n,\n"),
        CLEAN.replace("loading", " LOADING [mol/kg]"),
        CLEAN.replace("loading\n", "loading\n-,mol/kg\n"),
        CLEAN.replace("e-5", "D-05").replace("-3", "−3"),
        CLEAN.replace("1234.25", '"1,234.25"').replace("0.5", "０．５"),
        CLEAN.replace("3,", "cycle,loading\n3,"),
        CLEAN.replace("3,", "# restarted\n3,") + "Total,1231.75\n",
        "# " + CLEAN,
        "Methane at 298 K, run 2\n\n" + CLEAN,
        SEMICOLONS,
        SEMICOLONS.replace(";", "\t"),
        SEMICOLONS.replace(";", " "),
        "sep=;\n" + SEMICOLONS.replace("1234", "1.234"),
        "loading\n0,5\n1234,25\n-3,0\n4e-5\n".replace("4e-5", "0,00004"),
    ],
)
def test_every_spelling_gives_the_same_numbers(text):
    assert table(text).column("loading").tolist() == LOADING


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding, pack):
    (file := tmp_path / "t").write_bytes(pack(CLEAN.replace("cycle", "Å").encode(encoding)))
    found = read_table(file)
    assert (found.names, found.column(1).tolist()) == (("Å", "loading"), LOADING)


@given(
    st.lists(st.tuples(st.floats(), st.floats(-1e9, 1e9)), min_size=1, max_size=40),
    st.sampled_from(",;\t "),
)
def test_what_python_writes_is_read_back(rows, separator):
    text = "".join(f"{a}{separator}{b}\n" for a, b in [("a", "b"), *rows])
    np.testing.assert_array_equal([table(text).column(name) for name in "ab"], np.array(rows).T)


@given(st.text('0123456789,.;- \t\n"#ea', max_size=60))
def test_junk_is_read_or_refused(text):
    try:
        found = table(text)
        lengths = {len(found.column(index)) for index in found.numeric}
    except InputError:
        return
    assert lengths <= {len(found)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\n2,oops\n3,4\n", 't.csv:3: "oops"'),
        ("a,b\n1,2\n2,3,4\n3,4\n", "t.csv:3: .* 3 cells"),
        ("12,5\n11,3\n14,2\n", "two columns, or one number"),
        ("a\tb\n1\t1,234\n2\t2,345\n", "decimals or thousands"),
        ("y\nabout 2.5\n1.5\n1.6\n1.7\n", 't.csv:2: "about 2.5"'),
        ("y\n#DIV/0!\n1.5\n1.6\n1.7\n", 't.csv:2: "#DIV/0!"'),
        ("PK\x03\x04", "the workbook is damaged"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        table(text).column(-1)


def test_a_gap_under_a_lone_header_is_not_the_header():
    np.testing.assert_array_equal(table("y\nn/a\n1.5\n2.5\n").column("y"), [np.nan, 1.5, 2.5])


def test_half_a_last_number_is_left_out():
    found = table("i,y\n" + "".join(f"{i},123.45\n" for i in range(30)) + "30,12")
    assert set(found.column("y")) == {123.45}
    assert "cut off" in found.notes[0]


def test_gzip_that_is_cut_off_keeps_its_whole_rows(tmp_path):
    values = np.random.default_rng(0).random(3000)
    packed = gzip.compress("".join(f"{each}\n" for each in values).encode())
    (file := tmp_path / "t.gz").write_bytes(packed[:-5000])
    found = read_table(file)
    assert 2000 < len(found) < 3000
    assert found.column(0).tolist() == values[: len(found)].tolist()


def test_arrays():
    assert parse_table(saved(LOADING), "a").column(0).tolist() == LOADING
    assert parse_table(saved(np.c_[1:5, LOADING]), "a").column(1).tolist() == LOADING
    named = np.rec.fromarrays([LOADING], names="loading")
    assert parse_table(saved(named), "a").column("loading").tolist() == LOADING
    for unusable in (saved([{}]), saved(LOADING)[:-4], saved(np.zeros((2, 2, 2)))):
        with pytest.raises(InputError):
            parse_table(unusable, "a")
