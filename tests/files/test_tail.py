from hypothesis import given
from hypothesis import strategies as st

from isopilot.files.tail import Tail


def read_all(tail):
    return b"".join(iter(tail.read, b""))


@given(st.lists(st.text("12.\n", max_size=12).map(str.encode), max_size=12))
def test_each_whole_line_is_read_once_however_it_is_written(tmp_path_factory, writes):
    path = tmp_path_factory.mktemp("tail") / "out"
    tail, read, written = Tail(path), b"", b""
    for chunk in writes:
        with path.open("ab") as file:
            file.write(chunk)
        written += chunk
        read += read_all(tail)
        assert read == written[: written.rfind(b"\n") + 1]


def test_a_file_that_is_written_again_with_more_is_followed_on(tmp_path):
    tail = Tail(tmp_path / "out")
    for content, new in [(b"1\n2\n", b"1\n2\n"), (b"", b""), (b"1\n2\n3\n", b"3\n")]:
        tail.path.write_bytes(content)
        assert (read_all(tail), tail.rewritten) == (new, False)


def test_a_file_with_other_content_gives_nothing_more(tmp_path):
    tail = Tail(tmp_path / "out")
    tail.path.write_bytes(b"1\n2\n")
    read_all(tail)
    tail.path.write_bytes(b"7\n8\n9\n")
    assert (read_all(tail), tail.rewritten) == (b"", True)
