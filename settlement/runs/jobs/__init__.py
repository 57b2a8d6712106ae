"""Jobs: `kinds` declares them, `queue` keeps their state, `runner` does one, and `embedded` needs no broker."""
