"""The service's socket. Each connection has a thread, so a slow client holds up no other."""

from __future__ import annotations

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from isopilot.diagnostics import describe_unexpected
from isopilot.service import protocol
from isopilot.service.home import Home, ServiceError

log = logging.getLogger("isopilot")

Answer = Callable[[protocol.Message], protocol.Message]

_TIMEOUT = 10.0  # seconds for a client to say what it wants


@contextmanager
def listening(home: Home, answer: Answer) -> Iterator[None]:
    """Answer requests on the socket. It needs the service's lock, as it replaces an old one."""
    home.socket.unlink(missing_ok=True)
    with socket.socket(socket.AF_UNIX) as server:
        try:
            with protocol.address(home.socket) as address:
                server.bind(address)
        except OSError as error:
            raise ServiceError(
                f"{home.socket}: no socket can be made here ({error}); set XDG_STATE_HOME to a "
                "folder on a local disk"
            ) from None
        home.socket.chmod(0o600)
        server.listen()
        threading.Thread(target=_accept, args=(server, answer), daemon=True).start()
        try:
            yield
        finally:
            home.socket.unlink(missing_ok=True)


def _accept(server: socket.socket, answer: Answer) -> None:
    while server.fileno() >= 0:
        try:
            client, _ = server.accept()
            threading.Thread(target=_serve, args=(client, answer), daemon=True).start()
        except (OSError, RuntimeError):  # out of files or threads, until idle clients time out
            time.sleep(0.5)


def _serve(client: socket.socket, answer: Answer) -> None:
    with client, suppress(OSError):
        if not protocol.is_own(client):
            log.warning("Another user's connection was turned away.")
            return
        client.settimeout(_TIMEOUT)
        try:
            reply = answer(next(protocol.messages(client), {}))
        except ServiceError as error:
            reply = {"error": str(error)}
        except ValueError as error:
            reply = {"error": f"the service cannot read the request: {error}"}
        except Exception as error:
            reply = {"error": f"the service failed: {describe_unexpected(error)}"}
        protocol.send(client, reply)
