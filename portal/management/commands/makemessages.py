from django.core.management.commands import makemessages


class Command(makemessages.Command):
    """Django's own, taught the two markers of the layers that know no Django."""

    xgettext_options = [*makemessages.Command.xgettext_options, "--keyword=phrase", "--keyword=say"]
    msgmerge_options = [*makemessages.Command.msgmerge_options, "--no-fuzzy-matching"]
