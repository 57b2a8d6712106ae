"""Bilateral contracts in non-price zones (Regulation 14, section 6; Regulation 16, 7.4.15; standard form Д 13)."""
