"""The batch command."""


def batch() -> None:
    raise NotImplementedError
