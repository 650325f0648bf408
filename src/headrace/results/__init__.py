"""Result types, their tables, and result folders."""
