"""Questions about a Problem, answered as plain data."""
