import json
import os
import re
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from isopilot import InputError
from isopilot.report.html.live import LiveServer


@contextmanager
def serving(shown):
    with LiveServer(shown) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.05,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def ask(url, method="GET"):
    parts = urlsplit(url)
    connection = HTTPConnection(parts.netloc, timeout=120)
    try:
        connection.request(method, f"{parts.path}?{parts.query}")
        answer = connection.getresponse()
        return answer.status, answer.read().decode(), answer.headers
    finally:
        connection.close()


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_it_answers_only_a_reader_with_the_token(sweep, capsys):
    before, point = files_in(sweep.folder), next(sweep.results())["id"]
    with serving(sweep.folder) as server, serving(sweep.folder) as other:
        assert server.socket.getsockname()[0] == "127.0.0.1"
        root, _, token = server.url.partition("/?")
        status, text, headers = ask(server.url)
        assert (status, headers["Referrer-Policy"]) == (200, "no-referrer")
        assert "3 converged" in text
        assert json.loads(ask(f"{root}/trace?{token}&point={point}")[1])["launches"] == 1
        for query in ("", "token=", "token=%C3%A9", token[:-1], other.url.partition("?")[2]):
            assert ask(f"{root}/?{query}")[0] == 403
            assert ask(f"{root}/trace?{query}&point={point}")[0] == 403
        for path in (f"/campaign.json?{token}", f"/trace?{token}&point=../.."):
            assert ask(root + path)[0] == 404
        assert {ask(server.url, method)[0] for method in ("POST", "PUT", "DELETE")} == {501}
    assert files_in(sweep.folder) == before
    assert token not in "".join(capsys.readouterr())


def test_it_lists_the_campaigns_that_there_are_at_each_visit(sweep, mixture, tmp_path):
    folders = [tmp_path / "gone"]
    with serving(lambda: folders) as server:
        assert "No campaign has started" in ask(server.url)[1]
        folders += [sweep.folder, mixture.folder]
        links = re.findall(r'<a href="[^"]*campaign=(\w+)">(\w+)', ask(server.url)[1])
        assert [name for _, name in links] == ["mixture", "fake"]
        assert "<h1>fake</h1>" in ask(f"{server.url}&campaign={links[1][0]}")[1]
        folders.remove(sweep.folder)
        assert ask(f"{server.url}&campaign={links[1][0]}")[0] == 404


def test_the_command_shows_the_services_campaigns_and_the_tunnel(tmp_path):
    command = [sys.executable, "-m", "isopilot", "serve"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        command, env=os.environ | {"XDG_STATE_HOME": str(tmp_path)}, **pipes
    ) as server:
        try:
            url = server.stdout.readline().strip()
            assert "No campaign has started" in ask(url)[1]
        finally:
            server.terminate()
        port = urlsplit(url).port
        assert f"ssh -N -L {port}:127.0.0.1:{port} " in server.stderr.read()


def test_a_port_that_is_taken(sweep):
    with LiveServer(sweep.folder) as first, pytest.raises(InputError, match="is taken"):
        LiveServer(sweep.folder, first.port)
