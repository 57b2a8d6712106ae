"""Attachment matrices (Regulation 16, appendix 53). Only `building` and the modules under it import NumPy."""
