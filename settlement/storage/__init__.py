"""How exact values are kept in the database: model fields, bulk writes and records that never change."""
