"""The method of estimating what a generator lost through the fault of a company outside the market."""
