"""The portal on waitress, with its embedded workers beside it."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.core.management.base import OutputWrapper
from django.core.wsgi import get_wsgi_application
from django.db import connections
from waitress.server import create_server

from settlement.rules.messages import Refusal, say

THREADS = 8
MOST_CONNECTIONS = 500
LARGEST_REQUEST_BYTES = 300 << 20
WORKER_CHECK_S = 2


def add_address_arguments(parser: CommandParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on; loopback by default")
    parser.add_argument("--port", type=int, default=8000)


def _start_worker(number: int) -> "subprocess.Popen[bytes]":
    options = ["--parent", str(os.getpid()), *(["--no-chores"] if number else [])]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OREM_HOME": str(settings.OREM_HOME)}
    return subprocess.Popen([sys.executable, "-m", "portal.cli", "worker", *options], env=environment)


@contextmanager
def _embedded_workers() -> Iterator[None]:
    """Separate processes, so that a calculation does not slow the pages. One that dies is replaced."""
    workers = [] if settings.CELERY_BROKER_URL else [_start_worker(n) for n in range(settings.OREM_WORKERS)]
    stopped = threading.Event()

    def keep_alive() -> None:
        while not stopped.wait(WORKER_CHECK_S):
            workers[:] = [worker if worker.poll() is None else _start_worker(n) for n, worker in enumerate(workers)]

    keeper = threading.Thread(target=keep_alive, daemon=True)
    keeper.start()
    try:
        yield
    finally:
        stopped.set()
        keeper.join()
        for worker in workers:
            worker.terminate()
        for worker in workers:
            worker.wait()


def serve(host: str, port: int, out: OutputWrapper) -> None:
    behind_proxy: dict[str, Any] = {}
    if settings.OREM_URL.startswith("https:"):
        behind_proxy = {
            "trusted_proxy": settings.OREM_PROXY,
            "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
        }
    try:
        server: Any = create_server(
            get_wsgi_application(),
            host=host,
            port=port,
            threads=THREADS,
            connection_limit=MOST_CONNECTIONS,
            max_request_body_size=LARGEST_REQUEST_BYTES,
            ident="orem-portal",
            **behind_proxy,
        )
    except (OSError, ValueError, OverflowError) as error:
        problem = say(
            "Cannot listen on %(host)s:%(port)s (%(error)s). Choose another with --port.",
            host=host,
            port=port,
            error=error,
        )
        raise Refusal(problem) from None
    connections.close_all()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    address = f"http://{host}:{getattr(server, 'effective_port', port)}"
    if "OREM_URL" not in os.environ:  # links in e-mail then lead here
        settings.OREM_URL = os.environ["OREM_URL"] = address
    with _embedded_workers():
        out.write(f"\nThe portal is at {address}/ (Ctrl-C stops it)")
        out.flush()
        server.run()
