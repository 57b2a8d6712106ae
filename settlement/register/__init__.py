"""A company's life on the market: the events that change the register, what follows from them, and timelines."""
