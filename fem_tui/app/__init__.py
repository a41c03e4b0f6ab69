"""The explorer: Textual widgets, screens and one stylesheet."""
