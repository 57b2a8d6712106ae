"""Files from a `Sheet` or from XML rows."""
