"""The run file, its journal, and the notes beside it. docs/files.md gives the formats."""
