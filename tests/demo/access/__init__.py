"""Who may open each URL. Every module here has `ROWS`; a URL that is in none of them fails the walk."""

from collections.abc import Callable
from dataclasses import dataclass

PARTICIPANTS = ("seller", "buyer", "outsider")
ACTORS = ("stranger", *PARTICIPANTS, "operator", "cfr", "council")

EVERY_PARTICIPANT = " ".join(PARTICIPANTS)
SIGNED_IN = " ".join(ACTORS[1:])
ANYONE = " ".join(ACTORS)


@dataclass(frozen=True)
class Row:
    """`route` covers the page and its API twin. `arguments` gets the demo and returns the URL's arguments.

    Those in `allowed` get `status`. Those in `hidden_from`, whose role may use the route but whose object this is
    not, get 404; so does any participant left out when another is allowed. Everybody else is turned away.
    """

    route: str
    allowed: str
    arguments: Callable = lambda demo: ()
    hidden_from: str = ""
    status: int = 200


def last_period(demo):
    return [demo.closed_periods[-1]]
