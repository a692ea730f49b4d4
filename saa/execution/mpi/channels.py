"""Whether a launcher is still behind the variables that name it. MPI aborts the process if it is not.

Nothing is sent or consumed, since a launcher takes any word on its channel for the start of a rank.
"""

import os
import socket
import sys


def holds_socket(descriptor: int) -> bool:
    """Whether this process inherited that descriptor, as a socket whose other end is open."""
    if sys.platform == "win32":
        return True
    try:
        # The number may have gone to a socket that Python opened since, and those are not inheritable.
        if not os.get_inheritable(descriptor):
            return False
        channel = socket.socket(fileno=descriptor)
    except (OSError, OverflowError):
        return False
    try:
        # A default timeout would make Python wait for a word first.
        if channel.gettimeout() is not None:
            channel.setblocking(True)
        return channel.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT) != b""
    except OSError as error:
        return isinstance(error, BlockingIOError)
    finally:
        channel.detach()


def may_listen(address: str) -> bool:
    """False if `HOST:PORT` is a port of this machine that nothing holds. Of another machine, nothing is known."""
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16):
        return True
    with socket.socket() as probe:
        if sys.platform == "linux":
            # Sees past the closed connections that linger on a port. Elsewhere it would see past a listener too.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((host, int(port)))
        except OSError:
            return True
    return False
