"""Money owed, as pages tell it. Every figure is read from the ledger here, so that no two pages can disagree."""
