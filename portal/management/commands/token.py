from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from portal.identity.audit import audit
from portal.identity.models import User
from portal.identity.tokens import make_token
from portal.kit import commands
from settlement.rules.messages import Refusal, say
from settlement.storage.text import translated


class Command(commands.Command):
    help = "Make an API token for a user. The token is printed last, alone on its line, and never again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", help="the user's name")
        parser.add_argument("--purpose", default="orem token", help="what the list of tokens calls it")
        parser.add_argument("--company", action="append", metavar="CODE", help="by default, all of the user's")
        parser.add_argument("--read-only", action="store_true", help="may see and download, but change nothing")

    def handle(self, *args: Any, name: str, purpose: str, company: list[str] | None, **options: Any) -> None:
        user = User.objects.filter(username=User.normalize_username(name)).first()
        if user is None:
            raise Refusal(say("There is no user %(name)s. Add one with `orem adduser`.", name=name))
        with transaction.atomic():
            companies = company or list(user.companies.values_list("code", flat=True))
            token = make_token(user, purpose[:100], companies, read_only=options["read_only"])
            audit(None, "accounts:new_token", token.record)
        self.stdout.write(translated(say("Send it as `Authorization: Token …`. It is not shown again:")))
        self.stdout.write(token.secret)
