import pytest

from isopilot import InputError
from isopilot.phases import read_window


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "window.csv").write_text(text)
        return read_window(tmp_path / "window.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "4 -3.5\n5 -1.25\n6 -2.0\n",
        "energy,lnPI,N\n9,-2.0,6\n8,-3.5,4\n7,-1.25,5\n",
        "N;ln Π\n3;-inf\n4;-3,5\n5;-1,25\n6;-2,0\n7;nan\n",
    ],
)
def test_values_in_the_order_of_N_without_unknown_ends(read, text):
    window = read(text)
    assert (window.first, window.ln_pi.tolist()) == (4, [-3.5, -1.25, -2.0])
    assert window.ln_z is window.volume is window.temperature is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("N,lnPi\n0,-1\n1,-2\n3,-3\n", ":4: N is 3 where 2 is due"),
        ("N,lnPi\n0,-1\n1,nan\n2,-3\n3,-4\n", ":3: N = 1 has no ln Π"),
        ("N,lnPi\n0,0.25\n1,0.5\n2,0.25\n", "add up to 1"),
        ("N,lnPi\n0,-1\n1,-2\n", "fewer than 3"),
    ],
)
def test_what_is_no_ln_pi_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
