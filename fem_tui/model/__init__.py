"""From text to a Problem: notation, reduction to standard form, and problem files."""
