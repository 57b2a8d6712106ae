"""The price of capacity under a modernisation contract (Regulation 16, appendix 28.13)."""
