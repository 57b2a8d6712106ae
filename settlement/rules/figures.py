from decimal import Decimal

from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain


def say_number(number: Decimal, *, signed: bool = False) -> Message:
    """With all its digits, and the reader's decimal mark: 569.683 reads as thousands in Russian."""
    whole, _, fraction = plain(number).partition(".")
    whole = f"+{whole}" if signed and number > 0 else whole
    return (
        say("%(roubles)s.%(kopecks)s", roubles=whole, kopecks=fraction) if fraction else say("%(whole)s", whole=whole)
    )
