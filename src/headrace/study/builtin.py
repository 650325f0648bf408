"""The built-in reactive studies, each named as its grid is."""

from pathlib import Path

_FOLDER = Path(__file__).parent / "reactive"
_NAMES = ("ieee30", "ieee57", "ieee118", "ieee300")


def builtin_reactive_study(source: object) -> Path | None:
    """The study's file, if `source` is the name of one. A Path is never a name."""
    is_name = isinstance(source, str) and source.lower() in _NAMES
    return _FOLDER / f"{str(source).lower()}.toml" if is_name else None
