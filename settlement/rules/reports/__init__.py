"""The monthly reports that are built on the capacity results (Regulation 16, 10.5 and appendices 9 and 154)."""
