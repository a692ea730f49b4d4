"""The local server: its socket, its address and its end."""

import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path

from hedgeway.saa.errors import InputError
from hedgeway.saa.execution.lock import held
from hedgeway.saa.messages import fault
from hedgeway.terminal import say

_LOOPBACK = "127.0.0.1"
_UPLOADS = ".uploads"
_GRACE_SECONDS = 2


def serve(folder: Path, port: int, browser: bool) -> None:
    """Serve until Ctrl-C. The address is printed before the slow imports, and early requests wait at the socket."""
    try:
        (folder / _UPLOADS).mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(0, "Permission denied")
    except OSError as error:
        cause = f"The folder {folder} cannot be written ({error.strerror})."
        raise InputError(fault("cannot-write", None, cause, "Give another --folder.")) from None
    with suppress(KeyboardInterrupt), _alone_in(folder), _listening(port) as listener:
        token = secrets.token_urlsafe(32)
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/?token={token}"
        say(address)
        say(f"Hedgeway is at that address until you press Ctrl-C. Runs are kept in {folder}.", sys.stderr)
        if browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        _answer(listener, folder, token)


def _alone_in(folder: Path) -> ExitStack:
    stack = ExitStack()
    try:
        stack.enter_context(held(folder / _UPLOADS))
    except InputError:
        advice = "Use the address that it printed, or give another --folder."
        raise InputError(fault("folder-busy", None, f"Hedgeway is already serving {folder}.", advice)) from None
    return stack


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        # Python adds the address, which the message has already.
        cause = f"Port {port} cannot be used ({str(error.strerror).partition(' (while')[0]})."
        raise InputError(fault("port-busy", None, cause, "Give another, or --port 0 for a free one.")) from None


def _answer(listener: socket.socket, folder: Path, token: str) -> None:
    import uvicorn

    from hedgeway.web.guard import Guard
    from hedgeway.web.pages.routes import application
    from hedgeway.web.work.state import open_state

    with open_state(folder, folder / _UPLOADS) as app:
        guarded = Guard(application(app), token, listener.getsockname()[1])
        # An access log would hold the token.
        config = uvicorn.Config(
            guarded,
            ws="none",
            lifespan="off",
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        uvicorn.Server(config).run([listener])
