"""Series that something else recorded: in memory, in a table, or in an engine's output."""
