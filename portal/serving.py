"""The portal on gunicorn, with its embedded workers beside it."""

import gc
import os
import resource
import socket
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication

from django.conf import settings
from django.core.management import CommandParser
from django.core.management.base import OutputWrapper
from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.urls import reverse
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter
from gunicorn.workers.gthread import ThreadWorker

from portal.forwarding import BehindProxy, LimitedBody
from settlement.rules.messages import Refusal, say

THREADS = 8
MOST_CONNECTIONS = 500
LARGEST_REQUEST_BYTES = 300 << 20
WORKER_CHECK_S = 2
_SILENT_PROCESS_S = 120
_FINISHING_REQUESTS_S = 10
_MAPPED_BYTES = 2 << 30  # SQLite maps no more; it reads the rest of a longer file as usual


def add_address_arguments(parser: CommandParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on; loopback by default")
    parser.add_argument("--port", type=int, default=8000)


def _start_worker(number: int) -> "subprocess.Popen[bytes]":
    options = ["--parent", str(os.getpid()), *(["--no-chores"] if number else [])]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OREM_HOME": str(settings.OREM_HOME)}
    return subprocess.Popen([sys.executable, "-m", "portal.cli", "worker", *options], env=environment)


class _FairWorker(ThreadWorker):
    """With every thread busy, it leaves new connections in the queue that all the processes share.

    Gunicorn's own takes them all, so that in a crowd one process may have most of the clients waiting for it.
    """

    _is_full = False

    def accept(self, listener: socket.socket) -> None:
        super().accept(listener)
        idle = len(self.keepalived_conns) + len(self.pending_conns)
        if self.nr_conns - idle >= self.cfg.threads:
            self._is_full = True
            self.set_accept_enabled(False)

    def finish_request(self, conn: Any, fs: Future[Any]) -> None:
        super().finish_request(conn, fs)
        self._is_full = False  # each answer lets one more in, so clients that stay connected shut nobody out

    def set_accept_enabled(self, enabled: bool) -> None:
        super().set_accept_enabled(enabled and not self._is_full)


class _Portal(BaseApplication):
    def __init__(self, application: WSGIApplication, listener: socket.socket) -> None:
        self.application = application
        self.address = f"fd://{listener.detach()}"  # once: on SIGHUP gunicorn loads the configuration again
        super().__init__()

    def load_config(self) -> None:
        options = {
            "bind": self.address,
            "workers": max(1, settings.OREM_WEB_PROCESSES),
            "worker_class": _FairWorker,
            "threads": THREADS,
            "worker_connections": MOST_CONNECTIONS,
            "timeout": _SILENT_PROCESS_S,
            "graceful_timeout": _FINISHING_REQUESTS_S,
            "limit_request_line": 8190,
            "forwarded_allow_ips": "",  # `BehindProxy` decides
            "control_socket_disable": True,
            "loglevel": "warning",
        }
        for name, value in options.items():
            self.cfg.set(name, value)

    def load(self) -> WSGIApplication:
        return self.application


class _Supervisor(Arbiter):
    """Gunicorn's master process, which also keeps the embedded workers: one that dies is replaced."""

    def __init__(self, portal: _Portal) -> None:
        super().__init__(portal)
        count = 0 if settings.CELERY_BROKER_URL else settings.OREM_WORKERS
        self.job_workers = [_start_worker(number) for number in range(count)]
        self.checked_at = time.monotonic()

    def manage_workers(self) -> None:
        super().manage_workers()
        if time.monotonic() - self.checked_at < WORKER_CHECK_S:
            return
        self.checked_at = time.monotonic()
        for number, worker in enumerate(self.job_workers):
            if worker.poll() is not None:
                self.job_workers[number] = _start_worker(number)

    def stop(self, graceful: bool = True) -> None:
        for worker in self.job_workers:
            worker.terminate()  # it ends after the step in hand
        super().stop(graceful)
        for worker in self.job_workers:
            worker.wait()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server(("" if host == "*" else host.strip("[]"), port), family=family)
    except (OSError, ValueError, OverflowError) as error:
        problem = say(
            "Cannot listen on %(host)s:%(port)s (%(error)s). Choose another with --port.",
            host=host,
            port=port,
            error=error,
        )
        raise Refusal(problem) from None


def _application() -> WSGIApplication:
    application: Any = LimitedBody(get_wsgi_application(), LARGEST_REQUEST_BYTES)
    if not settings.OREM_URL.startswith("https:"):
        return application
    try:
        return BehindProxy(application, settings.OREM_PROXY)
    except ValueError as error:
        raise Refusal(say("OREM_PROXY is a list of addresses or networks: %(error)s", error=error)) from None


def _allow_many_open_files() -> None:
    """Each file of a large upload waits in a temporary file of its own."""
    allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * settings.DATA_UPLOAD_MAX_NUMBER_FILES
    if ceiling != resource.RLIM_INFINITY:
        wanted = min(wanted, ceiling)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(allowed, wanted), ceiling))


def _map_sqlite_file(connection: BaseDatabaseWrapper, **_signal: Any) -> None:
    """The threads then read the system's one copy of the database, and do not each fill a cache of their own."""
    if connection.vendor == "sqlite":
        connection.connection.execute(f"PRAGMA mmap_size = {_MAPPED_BYTES}")


def serve(host: str, port: int, out: OutputWrapper) -> None:
    listener = _listen(host, port)
    address = f"http://{host}:{listener.getsockname()[1]}"
    if "OREM_URL" not in os.environ:  # links in e-mail then lead here
        settings.OREM_URL = os.environ["OREM_URL"] = address
    portal = _Portal(_application(), listener)
    _allow_many_open_files()
    reverse("home:home")  # imports every view once, for the forked processes to share
    connections.close_all()
    connection_created.connect(_map_sqlite_file)
    gc.freeze()
    out.write(f"\nThe portal is at {address}/ (Ctrl-C stops it)")
    out.flush()
    _Supervisor(portal).run()
