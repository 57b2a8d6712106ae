"""What a request needs before Django sees it: its client's address behind a proxy, and a body of a known length."""

from collections.abc import Iterable
from ipaddress import ip_address, ip_network
from tempfile import SpooledTemporaryFile
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_BLOCK_BYTES = 1 << 20


class BehindProxy:
    """Believes the `X-Forwarded-*` headers of these addresses or networks, parted by commas; `*` is any."""

    def __init__(self, application: WSGIApplication, proxies: str) -> None:
        self.application = application
        listed = proxies.replace("*", "0.0.0.0/0,::/0").split(",")
        self.proxies = [ip_network(each.strip(), strict=False) for each in listed if each.strip()]

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        peer = ip_address(environ["REMOTE_ADDR"])
        if any(peer in network for network in self.proxies):
            # The client writes what it likes first; the proxy appends the address that it really came from.
            if client := environ.get("HTTP_X_FORWARDED_FOR", "").rpartition(",")[2].strip():
                environ["REMOTE_ADDR"] = client
            if environ.get("HTTP_X_FORWARDED_PROTO") == "https":
                environ["wsgi.url_scheme"] = "https"
        return self.application(environ, start_response)


class LimitedBody:
    """Refuses a body that is too large. One sent in chunks is gathered first, or Django would read it as empty."""

    def __init__(self, application: WSGIApplication, largest_bytes: int) -> None:
        self.application = application
        self.largest_bytes = largest_bytes

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        with SpooledTemporaryFile(_BLOCK_BYTES) as body:
            if "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower():
                while body.tell() <= self.largest_bytes and (block := environ["wsgi.input"].read(_BLOCK_BYTES)):
                    body.write(block)
                environ["CONTENT_LENGTH"] = str(body.tell())
                environ["wsgi.input"] = body
                body.seek(0)
            if int(environ.get("CONTENT_LENGTH") or 0) > self.largest_bytes:
                start_response("413 Content Too Large", [("Content-Type", "text/plain")])
                return [f"A request may hold at most {self.largest_bytes >> 20} MB.\n".encode()]
            return self.application(environ, start_response)
