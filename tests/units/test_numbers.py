import pytest

import isopilot
from isopilot.campaign.stop import parse_amount
from isopilot.chemistry import parse_quantity
from isopilot.chemistry.raspa.values import Place
from isopilot.files.tables import parse_table
from isopilot.units.numbers import parse_number


def streamed(text):
    stream = isopilot.TableStream("t", ["y"])
    samples = stream.feed(f"n\ty\n1\t{text}\n".encode())
    if failure := stream.failure_at_end():
        raise isopilot.InputError(failure.reason)
    return samples[0][0]


READERS = [
    parse_number,
    lambda text: parse_quantity(f"{text} Pa", "pressure"),
    lambda text: parse_amount(f"{text} mol/kg").value,
    lambda text: parse_table(f"n\ty\n1\t{text}\n".encode(), "t").column("y")[0],
    streamed,
]
SPELLINGS = {
    1250.5: "1250.5|1250,5|1,250.5|1.250,5|1 250,5|1'250.5|1’250.5|1_250.5|1.2505D+03|1,2505e3",
    1_250_000: "1,250,000|1.250.000|1 250 000|1\u202f250\u202f000",
    1.25: "1.250|1,25|+1.25|１.２５",
    0.125: "0,125|.125|,125|0.125_000",
}


@pytest.mark.parametrize("read", READERS)
def test_every_reader_takes_every_spelling(read):
    for value, spellings in SPELLINGS.items():
        assert dict.fromkeys(spellings.split("|"), value) == {
            text: read(text) for text in spellings.split("|")
        }


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("text", ["1,000", "1,539", "999,999"])
def test_every_reader_refuses_a_comma_that_may_mark_decimals_or_thousands(read, text):
    with pytest.raises(isopilot.InputError, match=f'the comma in "{text}"'):
        read(text)


@pytest.mark.parametrize("text", ["", "1 2", "1,2,3", "1.2.3", "10⁵", "n/a"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(isopilot.InputError, match="is not a number"):
        parse_number(text)


def test_typed_decimals_may_be_grouped_by_spaces():
    assert parse_quantity("0.000 001 bar", "pressure") == 0.1


def test_a_comma_in_a_force_field_needs_another_to_prove_it(tmp_path):
    (file := tmp_path / "f.def").write_text("CH4 lennard-jones 148,0 3,730\n")
    assert Place(file, 1).number("3,730", "sigma") == 3.73
    file.write_text("X lennard-jones 1,480 3.73\n")
    with pytest.raises(isopilot.InputError, match="ambiguous"):
        Place(file, 1).number("1,480", "epsilon")
