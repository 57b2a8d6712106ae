import email
import email.policy

import pytest
from aiosmtpd.controller import Controller

from tests.accounts.conftest import alfa_admin, beta_admin, clerk, companies  # noqa: F401
from tests.openssl import identity
from tests.support import free_port


class MailServer:
    """A real SMTP server on loopback. `replies` holds its refusals, by address."""

    def __init__(self):
        self.port, self.controller, self.envelopes, self.replies = free_port(), None, [], {}

    def start(self):
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port, server_hostname="localhost")
        self.controller.start()

    def stop(self):
        if self.controller:
            self.controller.stop()
            self.controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.envelopes.append(envelope)
        return "250 OK"

    def raw(self, name):
        return [each.original_content for each in self.envelopes if each.rcpt_tos == [f"{name}@demo.example"]]

    def mailbox(self, name):
        return [email.message_from_bytes(raw, policy=email.policy.default) for raw in self.raw(name)]


@pytest.fixture
def server(settings):
    server = MailServer()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="session")
def rsa_identity(tmp_path_factory):
    return identity(tmp_path_factory.mktemp("rsa"), "rsa", "Альфа")
