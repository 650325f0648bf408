"""PSS/E RAW files, versions 30 to 35."""

from headrace.errors import InputError
from headrace.formats.psse.case import build_case
from headrace.formats.psse.sections import looks_like_psse, read_sections
from headrace.grid.model import Case

__all__ = ["looks_like_psse", "parse_psse"]


def parse_psse(text: str, source: str) -> Case:
    """The case in the text of a RAW file; `source` names the file in messages."""
    doubts: list[str] = []
    try:
        return build_case(read_sections(text, source, doubts))
    except InputError as error:
        error.problem = "; ".join([error.problem, *doubts])
        error.args = (error.problem,)
        raise
