"""Results as plots, tables and reports, shared by the explorer and the commands."""
