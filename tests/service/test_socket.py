import json
import os
import shutil
import socket
from contextlib import contextmanager, suppress
from dataclasses import asdict

import pytest

from isopilot.service import campaigns, client, control, protocol
from isopilot.service.dispatcher import Dispatcher
from isopilot.service.environment import SubmitterEnvironment
from isopilot.service.home import Home, ServiceError
from isopilot.service.listener import listening
from isopilot.service.registry import Entry, Registry, whereabouts
from tests.fakes.campaigns import wait_until
from tests.service.conftest import alive

ORIGIN = SubmitterEnvironment("/bin/false", 0o22, {})


@contextmanager
def connected(home):
    with socket.socket(socket.AF_UNIX) as channel, protocol.address(home.socket) as address:
        channel.connect(address)
        yield channel


def reply_to(home, data):
    with connected(home) as channel, suppress(ConnectionError):
        channel.sendall(data)
        channel.shutdown(socket.SHUT_WR)
        return next(protocol.messages(channel), None)
    return None


def test_malformed_requests_and_silent_clients_do_no_harm(service):
    client.start(1)
    entry = asdict(Entry("/nowhere", origin=ORIGIN))
    wrong = [{"priority": "1"}, {"folder": "here"}, {"origin": None}, {"origin": 1}, {"state": "x"}]
    requests = [
        *({"verb": verb} for verb in (None, [], "dance", "pause", "submit")),
        {"verb": "pause", "folder": "/nowhere"},
        {"verb": "status", "protocol": 99},
        *({"verb": "submit", "entry": each} for each in (7, {}, *(entry | w for w in wrong))),
    ]
    lines = [
        json.dumps({"protocol": protocol.PROTOCOL} | each).encode() + b"\n" for each in requests
    ]
    with connected(service.home):
        for data in (b"", b"\n", b"\xff\0\n", b"[1]\n", b'{"a"', b"[" * 10**5 + b"\n", *lines):
            assert "error" in reply_to(service.home, data), data[:200]
        reply_to(service.home, b"x" * (2 * protocol.LONGEST))
        assert client.ask("status")["slots"] == 1
    assert campaigns() == []


def test_the_folder_and_socket_are_private(service):
    umask = os.umask(0)
    try:
        client.start(1)
    finally:
        os.umask(umask)
    home = service.home
    assert len(str(home.socket)) > 108
    assert [path.stat().st_mode & 0o77 for path in (home.path, home.socket, home.log)] == [0] * 3
    home.path.chmod(0o750)
    try:
        for command in (lambda: client.ask("status"), lambda: client.start(1)):
            with pytest.raises(ServiceError, match="chmod 700"):
                command()
    finally:
        home.path.chmod(0o700)


def test_a_link_or_anothers_folder_is_refused(service, tmp_path, monkeypatch):
    service.home.path.parent.mkdir(parents=True)
    service.home.path.symlink_to(tmp_path)
    with pytest.raises(ServiceError, match="real folder that you own"):
        client.start(1)
    service.home.path.unlink()
    service.home.create()
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
        with pytest.raises(ServiceError, match="real folder that you own"):
            client.start(1)


def test_another_users_connection_is_not_heard(service, monkeypatch):
    service.home.create()
    with listening(service.home, lambda request: request), monkeypatch.context() as patch:
        assert reply_to(service.home, b'{"a": 1}\n') == {"a": 1}
        patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
        assert reply_to(service.home, b'{"a": 1}\n') is None


def test_a_service_whose_folder_is_removed_stops(service):
    client.start(1)
    with connected(service.home) as channel:
        pid = client.ask("status")["pid"]
        shutil.rmtree(service.home.path)
        protocol.send(channel, {})
    wait_until(lambda: not alive(pid))


def test_login_nodes_that_share_a_home_keep_apart(service):
    fake = service.campaign("a")
    other = Home(service.home.path.with_name("login2"))
    other.create()
    Registry(other).put(Entry(str(fake.out), origin=ORIGIN))
    client.start(1)
    assert campaigns() == []
    assert "queued in the service on login2" in str(whereabouts(fake.out))
    for command in (lambda: service.submit(fake), lambda: control.pause(fake.out)):
        with pytest.raises(ServiceError, match="service on login2 has"):
            command()


def test_a_damaged_entry_costs_no_other(service, caplog):
    service.home.create()
    Registry(service.home).put(Entry("/a", state="paused", origin=ORIGIN))
    (service.home.path / "campaigns" / "torn.json").write_text('{"format": 1, "fol')
    assert [entry.folder for entry in campaigns()] == ["/a"]
    assert "torn.json" in caplog.text


def test_a_full_disk_refuses_what_could_not_be_remembered(service, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    service.home.create()
    registry = Registry(service.home)
    registry.put(Entry("/a", state="running", origin=ORIGIN))
    with monkeypatch.context() as patch:
        patch.setattr(Registry, "put", full)
        dispatcher = Dispatcher(registry, 1, print)
        dispatcher.step(closing=True)
        with pytest.raises(ServiceError, match="No space"):
            dispatcher.change("/a", "paused")
    dispatcher.step(closing=True)
    assert registry.get("/a").state == "queued"
