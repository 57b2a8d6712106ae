"""Responses that send a file, streamed."""

import io
import mimetypes
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from django.http import FileResponse, HttpRequest, StreamingHttpResponse
from django.utils import timezone, translation
from django.utils.http import content_disposition_header

from registries.files import open_kept
from registries.printouts.recording import record, recorded
from registries.sheets import Sheet
from registries.writers.csv import CSV_STYLES, PLAIN_CSV, RUSSIAN_CSV, CsvStyle, csv_chunks
from registries.writers.pdf import write_pdf
from registries.writers.xlsx import xlsx_steps
from settlement.rules.messages import Refusal, say

mimetypes.add_type("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", ".xlsx")
mimetypes.add_type("application/pkcs7-signature", ".p7s")

BLOCK_BYTES = 1 << 18


class _Pipe(io.RawIOBase):
    """Collects what a zip writer writes until the response takes it."""

    def __init__(self) -> None:
        self.chunks: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.chunks.append(bytes(data))
        return len(data)


def _piped(write: Callable[[Any], Iterator[None]]) -> Iterator[bytes]:
    pipe = _Pipe()
    for _ in write(pipe):
        yield b"".join(pipe.chunks)
        pipe.chunks.clear()
    yield b"".join(pipe.chunks)


class StreamedFile(StreamingHttpResponse):
    """Like a `FileResponse` it knows its `filename`, which goes into the audit log."""

    def __init__(self, chunks: Iterable[bytes], filename: str) -> None:
        super().__init__(
            chunks,
            content_type=mimetypes.guess_type(filename)[0] or "application/octet-stream",
            headers={"Content-Disposition": content_disposition_header(True, filename) or ""},
        )
        self.filename = filename


def send_chunks(chunks: Iterable[bytes], name: str) -> StreamingHttpResponse:
    return StreamedFile(recorded(chunks), name)


def send_file(file: IO[bytes], name: str) -> FileResponse:
    """For a file that is kept. It may be a user's own, so unlike the others it is not recorded as a printout."""
    return FileResponse(file, as_attachment=True, filename=name)


def send_written(write: Callable[[IO[bytes]], None], name: str) -> FileResponse:
    """For a small file, such as a PDF."""
    file = io.BytesIO()
    write(file)
    record(file.getvalue())
    file.seek(0)
    return send_file(file, name)


def send_pdf(name: str, *sheets: Sheet) -> FileResponse:
    return send_written(lambda file: write_pdf(file, *sheets), name)


def csv_style_of(request: HttpRequest) -> CsvStyle:
    """What `?csv=` asks for. Otherwise a page in Russian exports for a Russian Excel, and the API never does."""
    if asked_for := request.GET.get("csv"):
        if asked_for not in CSV_STYLES:
            raise Refusal(say("The style of CSV is one of: %(styles)s.", styles=", ".join(CSV_STYLES)).at("csv"))
        return CSV_STYLES[asked_for]
    is_russian_page = translation.get_language() == "ru" and not request.path.startswith("/api/")
    return RUSSIAN_CSV if is_russian_page else PLAIN_CSV


def send_sheets(name: str, *sheets: Sheet, csv_style: CsvStyle = PLAIN_CSV) -> StreamingHttpResponse:
    """A workbook, or the first sheet as CSV, by the name's ending."""
    if name.endswith(".csv"):
        return send_chunks(csv_chunks(sheets[0], csv_style), name)
    return send_chunks(_piped(lambda pipe: xlsx_steps(pipe, sheets)), name)


def send_zip(members: Iterable[tuple[str, IO[bytes]]], name: str) -> StreamingHttpResponse:
    """Each member is opened only when its turn comes, so pass a generator."""

    def write(pipe: Any) -> Iterator[None]:
        with ZipFile(pipe, "w") as archive:
            for member_name, file in members:
                entry = ZipInfo(member_name, timezone.localtime().timetuple()[:6])
                entry.compress_type = ZIP_STORED if member_name.endswith((".xlsx", ".pdf")) else ZIP_DEFLATED
                with file, archive.open(entry, "w") as packed:
                    while block := file.read(BLOCK_BYTES):
                        packed.write(block)
                        yield

    return send_chunks(_piped(write), name)


def send_signed(documents: Iterable[tuple[str, str, bytes]], name: str) -> StreamingHttpResponse:
    """A zip of kept files, each beside its signature. A document is its file's name, its hash and its signature."""

    def members() -> Iterator[tuple[str, IO[bytes]]]:
        for file_name, sha256, signature in documents:
            yield file_name, open_kept(sha256)
            if signature:
                yield f"{file_name}.p7s", io.BytesIO(signature)

    return send_zip(members(), name)
