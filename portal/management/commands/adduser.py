from collections.abc import Iterator
from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from portal.accounts import services
from portal.identity.audit import audit
from portal.identity.links import LINK_DAYS, password_link
from portal.identity.models import LANGUAGES, Role, User
from portal.kit import commands
from settlement.rules.messages import say
from settlement.storage.text import translated


def _terms_of(user: User) -> Iterator[str]:
    yield user.role
    for membership in user.memberships.all():
        yield f"{membership.company_id} (administrator)" if membership.is_administrator else membership.company_id
    if user.read_only:
        yield "read-only"


class Command(commands.Command):
    help = "Add a user, and print the link by which the user chooses a password. It never prompts."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", required=True, choices=Role.values)
        parser.add_argument("--company", action="append", metavar="CODE", help="a participant's company; may repeat")
        parser.add_argument("--administrator", action="store_true", help="of the company; its first user always is")
        parser.add_argument("--email", default="")
        parser.add_argument("--language", choices=dict(LANGUAGES), default="ru", help="of the user's e-mail")
        parser.add_argument("--read-only", action="store_true", help="may see and download, but change nothing")

    def handle(self, *args: Any, name: str, role: str, company: list[str] | None, **options: Any) -> None:
        details = {key: options[key] for key in ("email", "language", "administrator", "read_only")}
        with transaction.atomic():
            invitation = services.add_user(name, role, company or [], by=None, **details)
            user = invitation.user
            terms = ", ".join(_terms_of(user))
            audit(None, "accounts:invite", f"{user} {terms}")
        self.stdout.write(translated(say("Added %(name)s: %(terms)s.", name=user, terms=terms)))
        if invitation.mailed:
            self.stdout.write(translated(say("An invitation to %(email)s is queued.", email=user.email)))
        how = say(
            "Set a password with `orem changepassword %(name)s`, or hand over this link, good for %(days)s days:",
            name=user,
            days=LINK_DAYS,
        )
        self.stdout.write(translated(how))
        self.stdout.write(password_link(user))
