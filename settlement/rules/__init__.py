"""The regulation as pure functions on frozen dataclasses: no Django, no clock, no I/O."""
