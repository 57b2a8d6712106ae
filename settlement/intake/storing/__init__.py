"""Putting typed rows into the database, inside the load's transaction."""
