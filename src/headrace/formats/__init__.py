"""Reading of case files, tables and text."""
