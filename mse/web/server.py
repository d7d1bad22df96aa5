"""Starts and stops the server of the live page."""

import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from mse.errors import InputError
from mse.study.study import Study
from mse.web.meeting import Meeting
from mse.web.memory import share_one_heap
from mse.workers import Workers

EXTRA = ("starlette", "uvicorn", "plotly")
SECONDS_TO_STOP = 2


@contextmanager
def serving(study: Study, path: Path, workers: Workers, port: int = 0) -> Iterator[str]:
    """Conditions the study of the file at `path`, and yields the address of its page. Port 0 is any free port."""
    if missing := [package for package in EXTRA if find_spec(package) is None]:
        raise InputError(f'The live page needs {", ".join(missing)}. Run: pip install "fishmse[serve]"')
    import uvicorn

    from mse.web.guards import HOST, Address
    from mse.web.routes import application

    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(f"--port {port}: {error.strerror}. Give another port, or leave the option out.") from None
    share_one_heap()
    with listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small reply waits 40 ms
        with workers.progress.watching_compiler():
            meeting = Meeting(study, path, workers)
        address = Address(port=listener.getsockname()[1], token=secrets.token_urlsafe(24))
        app = application(meeting, address)
        config = uvicorn.Config(
            app, log_config=None, access_log=False, lifespan="off", ws="none", proxy_headers=False, server_header=False
        )
        server = uvicorn.Server(config)
        # On a thread of its own, the server leaves Ctrl-C to the command.
        thread = threading.Thread(target=server.run, kwargs={"sockets": [listener]}, daemon=True)
        thread.start()
        try:
            yield address.url
        finally:
            meeting.close()
            server.should_exit = True
            thread.join(SECONDS_TO_STOP)
