"""Running an installation: its health, its schedule, and its backups."""
