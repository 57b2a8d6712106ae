"""The shipped files and settings against the real parts, each started here on loopback."""

import http.client
import json
import os
import shutil
import signal
import socket
import ssl
import sys
import urllib.request
from pathlib import Path
from subprocess import DEVNULL

import pytest

from benchmarks.installation import ROOT, Installation, eventually, free_port
from tests.faults.conftest import POSTGRES_URL
from tests.faults.test_hangs import operators_token
from tests.openssl import tls_identity
from tests.support import EXAMPLES

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


def wait_for_port(port):
    eventually(lambda: socket.create_connection(("127.0.0.1", port))).close()


def start_nginx(installation, port, portal_url, tls):
    site, folder = (ROOT / "deploy/nginx.conf").read_text(), installation.home
    for shipped, here in {
        "listen 80": f"listen 127.0.0.1:{free_port()}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "http://127.0.0.1:8000": portal_url,
        "/etc/ssl/orem/fullchain.pem": tls.certificate,
        "/etc/ssl/orem/privkey.pem": tls.key,
    }.items():
        assert site.count(shipped) == 1
        site = site.replace(shipped, str(here))
    scratch = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    frame = f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}} http {{ access_log off; {scratch}"
    (folder / "nginx.conf").write_text(f"{frame}\n{site}\n}}")
    installation.start(NGINX, "-c", folder / "nginx.conf", "-e", folder / "nginx.log")
    wait_for_port(port)


@pytest.mark.skipif(not NGINX, reason="run scripts/system-packages nginx")
def test_behind_the_shipped_nginx_file_at_a_cyrillic_address_with_a_port(loaded, tmp_path):
    port = free_port()
    host = f"xn--80awhdgm.xn--p1ai:{port}"
    tls = tls_identity(tmp_path)

    def ask(method, path, **headers):
        trusting = ssl.create_default_context(cafile=tls.certificate)
        connection = http.client.HTTPSConnection("127.0.0.1", port, timeout=60, context=trusting)
        connection.request(method, path, headers={"Host": host, **headers})
        return connection.getresponse()

    settings = {"OREM_URL": f"https://портал.рф:{port}", "OREM_WORKERS": 0}
    with Installation(tmp_path / "home", POSTGRES_URL, copy_of=loaded, **settings) as installation:
        token = operators_token(installation)
        with installation.serving() as url:
            start_nginx(installation, port, url, tls)
            assert ask("GET", "/sign-in/").status == 200
            listed = json.load(ask("GET", "/api/v1/audit/?page_size=1", Authorization=f"Token {token}"))
            assert listed["next"].startswith(f"https://{host}/api/")
            statuses = [ask("POST", "/sign-in/").status for _ in range(40)]
            assert set(statuses[:20]) == {403} and 429 in statuses  # 403 is the portal's own, for the CSRF token
            assert ask("GET", "/sign-in/").status == 200
            probe = http.client.HTTPConnection(url.removeprefix("http://"), timeout=60)
            probe.request("GET", "/health/")
            assert probe.getresponse().status == 503


def children_of(process):
    return {int(pid) for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()}


def test_serve_keeps_its_processes_takes_chunks_and_ends_them_all(loaded, tmp_path):
    with Installation(tmp_path / "home", POSTGRES_URL, copy_of=loaded, OREM_WEB_PROCESSES=2, OREM_WORKERS=1) as site:
        token, port = operators_token(site), free_port()
        server = site.start_orem("serve", "--port", port)
        eventually(lambda: len(children_of(server)) == 3)
        assert "Choose another with --port" in site.orem("serve", "--port", port, expect=1)
        first = children_of(server)
        for child in first:
            os.kill(child, signal.SIGKILL)
        eventually(lambda: len(children_of(server) - first) == 3)
        second = children_of(server)

        def post(body, **headers):
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
            headers |= {"Authorization": f"Token {token}", "Content-Type": "application/json"}
            connection.request("POST", "/api/v1/tokens/new/", body, headers)
            return connection.getresponse().status

        assert post(iter([b'{"name": ', b'"in chunks"}'])) == 200
        assert post(None, **{"Content-Length": str(301 << 20)}) == 413
        server.terminate()
        assert server.wait(60) == 0
        assert not any(Path(f"/proc/{child}").exists() for child in second)


def test_serve_maps_the_sqlite_file_and_sees_it_grow(tmp_path):
    with Installation(tmp_path / "home", OREM_WEB_PROCESSES=1, OREM_WORKERS=0) as site:
        signed_in, port = {"Authorization": f"Token {operators_token(site)}"}, free_port()
        server = site.start_orem("serve", "--port", port)
        wait_for_port(port)

        def lines_served():
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
            connection.request("GET", "/api/v1/periods/2024-01/capacity/", headers=signed_in)
            return json.load(connection.getresponse())["count"]

        assert lines_served() == 0
        site.orem("load", EXAMPLES / "capacity/input")
        site.orem("settle", "2024-01", "--stage", "advance", "--publish")
        assert lines_served() == site.sql("SELECT count(*) FROM capacity_line")[0][0] > 0
        (web_process,) = children_of(server)
        assert f"{site.home}/orem.sqlite3\n" in Path(f"/proc/{web_process}/maps").read_text()


def test_documents_in_s3(tmp_path):
    port = free_port()
    endpoint = f"http://127.0.0.1:{port}"
    options = {"bucket_name": "orem", "endpoint_url": endpoint, "region_name": "us-east-1", "proxies": {}}
    settings = {
        "OREM_STORAGE": "storages.backends.s3.S3Storage",
        "OREM_STORAGE_OPTIONS": json.dumps(options | {"access_key": "dummy", "secret_key": "dummy"}),
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }
    with Installation(tmp_path / "home", POSTGRES_URL, **settings) as site, Installation(tmp_path / "disk") as on_disk:
        site.start(sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", port, stderr=DEVNULL)
        wait_for_port(port)
        assert "NoSuchBucket" in site.orem("check", "--deploy", expect=1)
        urllib.request.urlopen(urllib.request.Request(f"{endpoint}/orem", method="PUT")).close()
        site.orem("check", "--deploy")
        site.orem("load", EXAMPLES / "capacity/input")
        site.orem("settle", "2024-01", "--stage", "advance", "--publish")
        assert not (site.home / "files").exists()
        verified = site.orem("verify")
        site.orem("backup", tmp_path / "backup.zip")
        on_disk.orem("restore", tmp_path / "backup.zip")
        assert on_disk.orem("verify") == verified


def test_rediss_checks_the_servers_certificate(tmp_path):
    port = free_port()
    tls = tls_identity(tmp_path)
    connect = "from portal.operations.health import _broker_answers as ask, _state; print(_state(ask))"
    with Installation(tmp_path / "home") as site:
        listening = "--bind", "127.0.0.1", "--port", 0, "--tls-port", port, "--save", "", "--dir", site.home
        keys = "--tls-cert-file", tls.certificate, "--tls-key-file", tls.key, "--tls-auth-clients", "no"
        site.start("redis-server", *listening, *keys)
        wait_for_port(port)
        site.environment["CELERY_BROKER_URL"] = f"rediss://127.0.0.1:{port}/0"
        assert "CERTIFICATE_VERIFY_FAILED" in site.orem("shell", "-v0", "-c", connect)
        site.environment["CELERY_BROKER_URL"] += f"?ssl_ca_certs={tls.certificate}"
        assert site.orem("shell", "-v0", "-c", connect).split() == ["ok"]


def test_sighup_replaces_the_web_processes_and_the_portal_goes_on_serving(loaded, tmp_path):
    site = Installation(tmp_path / "home", POSTGRES_URL, copy_of=loaded, OREM_WEB_PROCESSES=1, OREM_WORKERS=0)
    with site, site.serving() as address:
        master = site.processes[-1]
        children = Path(f"/proc/{master.pid}/task/{master.pid}/children")
        before = set(eventually(lambda: children.read_text().split()))
        master.send_signal(signal.SIGHUP)
        eventually(lambda: master.poll() is not None or before.isdisjoint(children.read_text().split()))
        assert urllib.request.urlopen(f"{address}/api/v1/schema/").status == 200
