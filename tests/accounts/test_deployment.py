"""Real processes with production settings."""

import re
import subprocess
from http.client import HTTPConnection
from urllib.parse import urlencode

from tests.support import command_line, own_environment, run_orem

HOST = "portal.example"


def test_the_deployment_check_is_clean(tmp_path):
    environment = own_environment(tmp_path, OREM_URL=f"https://{HOST}", EMAIL_URL="smtp+tls://me:p%40ss@127.0.0.1")
    warned = re.findall(r"\((\w+\.[WE]\d+)\)", run_orem(environment, "check", "--deploy").stderr)
    assert set(warned) <= {"orem.W010"}  # which depends on the machine's SQLite


def test_behind_a_proxy_a_lock_holds_the_client_and_not_the_proxy(tmp_path):
    environment = own_environment(tmp_path, OREM_URL=f"https://{HOST}", OREM_WORKERS=0)
    secret = "a" * 32
    body = urlencode({"username": "somebody", "password": "wrong", "csrfmiddlewaretoken": secret})
    headers = {
        "Host": HOST,
        "Origin": f"https://{HOST}",
        "Cookie": f"csrftoken={secret}",
        "Content-Type": "application/x-www-form-urlencoded",
        "X-Forwarded-Proto": "https",
    }

    def fail_as(forwarded_for):
        connection = HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request("POST", "/sign-in/", body, headers | {"X-Forwarded-For": forwarded_for})
        return connection.getresponse().status

    with subprocess.Popen(command_line("serve", "--port", 0), env=environment, stdout=subprocess.PIPE) as server:
        try:
            port = next(int(found[1]) for line in server.stdout if (found := re.search(rb"127.0.0.1:(\d+)", line)))
            # The client writes what it likes first; the proxy appends the address that it really came from.
            assert [fail_as(f"198.51.100.{n}, 192.0.2.1") for n in range(5)] == [200, 200, 200, 200, 429]
            assert fail_as("192.0.2.2") == 200
        finally:
            server.terminate()
