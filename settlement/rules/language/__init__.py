"""The language of formulas: reading one, calculating it, and writing it out for people and for spreadsheets."""
