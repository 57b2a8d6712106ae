"""Metering in АТС's XML layout 80020.

`days` reads one file, `readings` holds a load's files and adds them up, `points` finds their ГТП, and `gathering`
joins these to the loader.
"""
