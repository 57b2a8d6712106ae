from django.dispatch import Signal

# Sent with `numbers`, each old one with its correction, inside the transaction that corrects them.
contracts_renumbered = Signal()
