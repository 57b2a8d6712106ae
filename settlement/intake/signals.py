from django.dispatch import Signal

# For other programs: sent inside a load's transaction when it changed something, with `load` and `since`: the
# earliest period touched, or None when a changed table has no period or date in its key.
data_changed = Signal()
