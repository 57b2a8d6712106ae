from typing import Any

from django.core.management import CommandParser

from portal.demo.building import ensure_demo, reset_passwords
from portal.kit import commands
from portal.serving import add_address_arguments, serve


class Command(commands.Command):
    help = "Build and settle an invented market in an empty database, print its logins, and serve it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--no-serve", action="store_true")
        add_address_arguments(parser)

    def handle(self, *args: Any, no_serve: bool, host: str, port: int, **options: Any) -> None:
        ensure_demo(self.stdout.write)
        password, users = reset_passwords()
        self.stdout.write(f"\n{'Login':<12}{'Password':<18}{'Role':<13}Company")
        for user in users:
            companies = ", ".join(company.name for company in user.companies.all())
            self.stdout.write(f"{user.username:<12}{password:<18}{user.role:<13}{companies}".rstrip())
        if not no_serve:
            serve(host, port, self.stdout)
