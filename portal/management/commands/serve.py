from typing import Any

from django.core.management import CommandParser

from portal.kit import commands
from portal.serving import add_address_arguments, serve


class Command(commands.Command):
    help = "Serve the portal, with embedded workers if no broker is set."

    def add_arguments(self, parser: CommandParser) -> None:
        add_address_arguments(parser)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        serve(host, port, self.stdout)
