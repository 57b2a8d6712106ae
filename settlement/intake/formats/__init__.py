"""Turning a file of any supported kind into sheets of text. The kind is told from the content."""
