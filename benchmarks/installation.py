"""A throwaway installation run as real processes, for the benchmarks and the fault tests."""

import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from signal import SIGKILL
from typing import Any, TypeVar
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import redis

ROOT = Path(__file__).parent.parent
_Found = TypeVar("_Found")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def eventually(look: Callable[[], _Found], seconds: int = 120) -> _Found:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError, redis.ConnectionError):
            if found := look():
                return found
        time.sleep(0.05)
    raise TimeoutError(f"still waiting after {seconds} s")


def own_environment(home: Path, **settings: object) -> dict[str, str]:
    """Nothing of the caller's own installation is inherited."""
    theirs = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "CELERY_BROKER_URL", "EMAIL_URL", "SECRET_KEY", "OREM_")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(theirs)}
    own = {"OREM_HOME": home, "LC_ALL": "C.UTF-8", "PYTHONUNBUFFERED": 1, **settings}
    return inherited | {name: str(value) for name, value in own.items()}


class Installation:
    """On SQLite, or in a new database on the PostgreSQL server that `postgres_url` names."""

    def __init__(
        self, home: Path, postgres_url: str = "", *, copy_of: "Installation | None" = None, **settings: object
    ) -> None:
        self.home, self.server_url, self.database = home, postgres_url, f"orem_scratch_{uuid4().hex[:12]}"
        self.environment = own_environment(home, OREM_SCHEDULE=False, **settings)
        self.processes: list[subprocess.Popen[str]] = []
        if copy_of:
            shutil.copytree(copy_of.home, home)
        home.mkdir(exist_ok=True)
        if postgres_url:
            self.on_server(f"CREATE DATABASE {self.database}" + (f" TEMPLATE {copy_of.database}" if copy_of else ""))
            self.environment["DATABASE_URL"] = re.sub(r"/[^/?]*(?=\?|$)", f"/{self.database}", postgres_url, count=1)

    def __enter__(self) -> "Installation":
        return self

    def __exit__(self, *_error: object) -> None:
        for process in self.processes:
            self.kill(process)
        if self.server_url:
            self.on_server(f"DROP DATABASE {self.database} WITH (FORCE)")
        shutil.rmtree(self.home, ignore_errors=True)

    def on_server(self, statement: str) -> None:
        with psycopg.connect(self.server_url, autocommit=True) as server:
            server.execute(statement)

    def sql(self, statement: str) -> list[tuple[Any, ...]]:
        url = self.environment.get("DATABASE_URL")
        connection: Any = psycopg.connect(url) if url else sqlite3.connect(self.home / "orem.sqlite3", timeout=60)
        with closing(connection):
            cursor = connection.execute(statement)
            rows = cursor.fetchall() if cursor.description else []
            connection.commit()
        return rows

    def start(self, *command: object, **options: Any) -> "subprocess.Popen[str]":
        """In a process group of its own, so that its children end with it."""
        options = {"stdout": subprocess.DEVNULL, "stdin": subprocess.DEVNULL, **options}
        process = subprocess.Popen(
            list(map(str, command)), env=self.environment, cwd=ROOT, text=True, start_new_session=True, **options
        )
        self.processes.append(process)
        return process

    def kill(self, process: "subprocess.Popen[str]") -> None:
        if process.poll() is None:
            os.killpg(process.pid, SIGKILL)
        process.wait()

    def start_orem(self, *arguments: object) -> "subprocess.Popen[str]":
        return self.start(sys.executable, "manage.py", *arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def orem(self, *arguments: object, expect: int = 0) -> str:
        process = self.start_orem(*arguments)
        printed = process.communicate(timeout=3600)[0]
        if process.returncode != expect:
            raise RuntimeError(f"orem {arguments} ended with {process.returncode}: {printed}")
        return printed

    def start_redis(self) -> "subprocess.Popen[str]":
        """On the same port each time, and keeping nothing."""
        url = self.environment.setdefault("CELERY_BROKER_URL", f"redis://127.0.0.1:{free_port()}/0")
        process = self.start(
            "redis-server", "--bind", "127.0.0.1", "--port", urlsplit(url).port, "--save", "", "--dir", self.home
        )
        eventually(redis.Redis.from_url(url).ping)
        return process

    def start_celery(self, *arguments: object) -> "subprocess.Popen[str]":
        with (self.home / "celery.log").open("a") as log:
            return self.start(sys.executable, "-m", "celery", "-A", "portal.celery", *arguments, stderr=log)

    def start_celery_worker(self, processes: int) -> "subprocess.Popen[str]":
        name = f"--hostname=worker{len(self.processes)}"
        return self.start_celery("worker", f"--concurrency={processes}", name, "--without-mingle", "--without-gossip")

    @contextmanager
    def serving(self) -> Iterator[str]:
        port = free_port()
        server = self.start(sys.executable, "manage.py", "serve", "--port", port)
        eventually(lambda: socket.create_connection(("127.0.0.1", port))).close()
        try:
            yield f"http://127.0.0.1:{port}"
        finally:
            self.kill(server)
