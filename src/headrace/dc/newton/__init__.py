"""The Newton system of the dispatch: a small block per bus, with periods in vector lanes."""
