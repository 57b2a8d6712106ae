"""openssl as the other party: it makes keys, verifies our signatures and opens our envelopes."""

import shlex
import shutil
import subprocess
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import pytest
import time_machine

USAGE = "1.3.6.1.4.1.18545.1.2.1.7"
KINDS = {
    "rsa": ["-newkey", "rsa:2048"],
    "short rsa": ["-newkey", "rsa:1024"],
    "ec": ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"],
    "gost": ["-engine", "gost", "-newkey", "gost2012_256", "-pkeyopt", "paramset:A"],
}
GOST_VERIFYING = (
    "openssl cms -engine gost -verify -binary -noverify -inform DER -in {signature} -content {file} -out /dev/null"
)
GOST_ENCRYPTING = (
    "openssl cms -engine gost -encrypt -binary -gost89 -in {file} -outform DER -out {envelope} {certificate}"
)


def _on_the_tests_clock():
    """openssl dates certificates, signatures and time stamps, and has no option for most of those dates."""
    if not (shutil.which("openssl") and shutil.which("faketime")):
        pytest.skip("openssl or faketime is not installed")
    return ["faketime", "-f", f"{datetime.now():@%Y-%m-%d %H:%M:%S}", "openssl"]


def openssl(*arguments, data=b"", check=True):
    done = subprocess.run([*_on_the_tests_clock(), *map(str, arguments)], input=data, capture_output=True, timeout=60)
    assert not check or done.returncode == 0, done.stderr.decode()
    return done


@dataclass
class Identity:
    key: Path
    certificate: Path
    engine: list

    def signing_command(self, options="-outform DER"):
        files = f"-signer {self.certificate} -inkey {self.key} -in {{file}} -out {{signature}}"
        return f"{shlex.join(_on_the_tests_clock())} cms {' '.join(self.engine)} -sign -binary {files} {options}"

    def decrypt(self, message, check=True):
        keys = "-recip", self.certificate, "-inkey", self.key
        return openssl("cms", *self.engine, "-decrypt", *keys, data=message, check=check).stdout


def identity(
    folder, kind, name="Test", *, extensions=(f"extendedKeyUsage=emailProtection,{USAGE}",), issuer=None, days=30
):
    if kind == "gost" and openssl("engine", "gost", check=False).returncode:
        pytest.skip("The GOST engine is not installed: apt-get install libengine-gost-openssl")
    key, certificate = folder / f"{name}.key", folder / f"{name}.crt"
    options = [word for extension in extensions for word in ("-addext", extension)]
    if issuer:
        options += ["-CA", issuer.certificate, "-CAkey", issuer.key]
    files = "-keyout", key, "-out", certificate
    openssl("req", "-x509", *KINDS[kind], "-nodes", "-days", days, "-utf8", "-subj", f"/CN={name}", *files, *options)
    return Identity(key, certificate, ["-engine", "gost"] if kind == "gost" else [])


@time_machine.travel("2000-01-01")
def tls_identity(folder):
    """TLS libraries read the machine's own clock, so this is valid on any day of the century."""
    return identity(folder, "ec", extensions=["subjectAltName=IP:127.0.0.1"], days=36_500)


def verifies(folder, content, signature, trusted, engine=()):
    (folder / "content").write_bytes(content)
    options = "-binary", "-inform", "DER", "-content", folder / "content", "-CAfile", trusted
    options += "-signer", folder / "signer.pem"  # where openssl writes the certificate that it verified with
    return openssl("cms", *engine, "-verify", *options, data=signature, check=False).returncode == 0
