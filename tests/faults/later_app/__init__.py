"""An app with the kind of migration that a later release may bring."""
