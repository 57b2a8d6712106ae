"""The seller's administrator invites a colleague and an auditor, and makes a token whose secret nobody keeps."""

from collections.abc import Iterator

from portal.accounts import services
from portal.demo.stage import Demo, Event
from portal.identity import tokens
from portal.identity.audit import audit
from portal.identity.models import Role


def events(demo: Demo) -> Iterator[Event]:
    def set_up_the_company() -> None:
        seller, name = demo.user("seller"), "zarya-accounts"
        services.add_user(name, Role.PARTICIPANT, ["ZARYAGEN"], by=seller, email=f"{name}@demo.example")
        audit(None, "accounts:invite", f"{name} ZARYAGEN", actor=seller.username)
        token = tokens.make_token(seller, "Выгрузка реестров в бухгалтерию", ["ZARYAGEN"], read_only=True)
        audit(None, "accounts:new_token", token.record, actor=seller.username)
        services.add_user("zarya-auditor", Role.PARTICIPANT, ["ZARYAGEN"], by=seller, read_only=True)
        audit(None, "accounts:invite", "zarya-auditor ZARYAGEN read-only", actor=seller.username)

    yield Event(demo.periods[0].first_day, set_up_the_company)
