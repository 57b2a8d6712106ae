"""Four-party capacity and energy for the single buyer (ЕЗ): settled in the matrices' runs, and paid directly."""
