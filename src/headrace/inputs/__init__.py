"""What a study and its features are read with: keys, their places in a file, elements' names, tables."""
