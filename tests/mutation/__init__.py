"""Mutation testing of `settlement/rules`: `make mutate`. Mutants exist only in memory."""
