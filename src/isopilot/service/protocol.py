"""Lines of JSON on Unix sockets.

A service outlives an upgrade, and then speaks with newer clients and runners. So a key may be added
to a message, but none may change its meaning unless ``PROTOCOL`` is raised.
"""

from __future__ import annotations

import json
import os
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

Message = dict[str, Any]

PROTOCOL = 1
LONGEST = 4_000_000  # bytes; more than the environment that a process can have
_LONGEST_ADDRESS = 103  # bytes; Linux allows 107


def send(channel: socket.socket, message: Message) -> None:
    """Send one message."""
    channel.sendall(json.dumps(message).encode() + b"\n")


def messages(channel: socket.socket) -> Iterator[Message]:
    """Each message until the other end closes. Anything else raises ``ValueError``."""
    with channel.makefile("rb") as stream:
        while line := stream.readline(LONGEST):
            if not line.endswith(b"\n"):
                raise ValueError("the message is cut short, or too long")
            try:
                message = json.loads(line)
            except RecursionError:
                raise ValueError("the message is nested too deeply") from None
            if not isinstance(message, dict):
                raise ValueError("the message is no JSON object")
            yield message


@contextmanager
def address(path: Path) -> Iterator[str]:
    """A name for a socket that is short enough to bind or connect, however deep it lies."""
    if len(os.fsencode(path)) <= _LONGEST_ADDRESS or sys.platform != "linux":
        yield str(path)
        return
    folder = os.open(path.parent, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


def is_own(channel: socket.socket) -> bool:
    """Whether this user is at the other end. Off Linux, the private folder alone sees to that."""
    if sys.platform != "linux":
        return True
    credentials = struct.Struct("iII")
    peer = channel.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, credentials.size)
    return bool(credentials.unpack(peer)[1] == os.geteuid())
