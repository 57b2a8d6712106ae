"""Fill the current installation with the seeded market: `python -m benchmarks.load_market SIZE [MONTHS]`."""

import os
import sys

import django

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    from benchmarks.market import SIZES, load_market
    from portal.operations.database import ensure_database

    ensure_database()
    load_market(SIZES[sys.argv[1]], int(sys.argv[2]) if sys.argv[2:] else 1)
