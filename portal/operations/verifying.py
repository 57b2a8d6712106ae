"""All that `orem verify` checks, shared over processes.

These are no jobs: a restored store must be checked before its workers start, and no payment should wait behind them.
"""

import multiprocessing
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from django.db import connection, connections

from registries.models import Document
from registries.verifying import faults_of_document
from settlement.rules.messages import Message, Refusal, say
from settlement.runs.models import Run
from settlement.runs.verifying import CHECKS, faults_of_run
from settlement.storage.text import translated

_DOCUMENTS_A_PIECE = 200

_Piece = Callable[[], Iterable[Message]]  # sent to another process, so it names its records by their ids


def pieces_of(run_ids: Sequence[int], document_ids: Sequence[int]) -> list[_Piece]:
    """The longest come first, so that the processes end together."""
    starts = range(0, len(document_ids), _DOCUMENTS_A_PIECE)
    return [
        *(partial(_audit, index) for index in range(len(CHECKS))),
        *(partial(_replay, run_id) for run_id in run_ids),
        *(partial(_check_documents, document_ids[start : start + _DOCUMENTS_A_PIECE]) for start in starts),
    ]


def faults_by_piece(pieces: Sequence[_Piece], processes: int) -> Iterator[list[str]]:
    """In the pieces' order, however many processes there are."""
    if processes < 2 or connection.in_atomic_block or "fork" not in multiprocessing.get_all_start_methods():
        yield from map(_faults_of_piece, pieces)
        return
    connections.close_all()  # a forked process must not share a connection
    with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
        yield from pool.map(_faults_of_piece, pieces)


def _faults_of_piece(piece: _Piece) -> list[str]:
    return [translated(fault) for fault in piece()]


def _audit(index: int) -> Iterator[Message]:
    return _faults(CHECKS[index].__name__, CHECKS[index])


def _replay(run_id: int) -> Iterator[Message]:
    run = Run.objects.get(pk=run_id)
    return _faults(run, partial(faults_of_run, run))


def _check_documents(document_ids: Sequence[int]) -> Iterator[Message]:
    for document in Document.objects.filter(pk__in=document_ids).order_by("id"):
        yield from _faults(document, partial(faults_of_document, document))


def _faults(subject: object, check: Callable[[], Iterable[Message]]) -> Iterator[Message]:
    """Damaged data may break a check in any way; that is a fault too, and the other checks go on."""
    try:
        found = list(check())
    except Refusal as refusal:
        found = refusal.problems
    except Exception as error:
        found = [say("It cannot be checked: %(error)s", error=repr(error))]
    return (say("%(subject)s: %(fault)s", subject=subject, fault=fault) for fault in found)
