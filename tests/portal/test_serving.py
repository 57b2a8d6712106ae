import selectors
import socket
from concurrent.futures import Future
from contextlib import ExitStack

from gunicorn.config import Config

from portal.serving import _FairWorker


def test_a_busy_process_leaves_connections_to_the_others_but_shuts_nobody_out():
    config, in_hand = Config(), []
    config.set("threads", 2)
    with ExitStack() as stack:
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        worker = _FairWorker(0, 0, [listener], None, 30, config, None)
        stack.callback(worker.tmp.close)
        worker.poller = stack.enter_context(selectors.DefaultSelector())
        worker.enqueue_req = in_hand.append
        clients = [stack.enter_context(socket.create_connection(listener.getsockname())) for _ in range(5)]

        def take_what_it_will():
            for _ in clients:
                worker.set_accept_enabled(True)
                worker.wait_for_and_dispatch_events(timeout=0.05)

        take_what_it_will()
        assert len(in_hand) == 2

        first, kept_alive = in_hand[0], Future()
        first.init()
        kept_alive.set_result(True)
        worker.finish_request(first, kept_alive)
        worker.on_client_socket_readable(first, first.sock)  # it asks again at once
        take_what_it_will()
        assert len(set(in_hand)) == 3
        for connection in in_hand:
            connection.close()
