"""Tell the blanks within names and cells from the blanks between columns."""

import re

_GAP = re.compile(r"\s{2,}|\t")
_NAME = re.compile(r'(?:"([^"]*)"|(\S+))((?:\s+(?:\([^()]{0,40}\)|\[[^\[\]]{0,40}\]))*)')
_PHRASES = re.compile(
    r"\b((two|one|[12])[ -]way( travel)? ?time|travel time|(measured|(true )?vertical) depth"
    r"( sub ?sea)?|tvd (ss|sub ?sea|msl|r?kb)|(twt|owt) (picked|auto)|(average|interval) velocity"
    r"|(well|curve|horizon|facies|surface) (name|id|code)|(in|cross|x)[ -]?line( (no|number))?"
    r"|[xy] coord(inate)?|(utm|cdp) [xy]|gamma ray)\b",
    re.IGNORECASE,
)


def split_at_gaps(line: str) -> list[str]:
    """Split a row whose columns are separated by a tab, or by two or more blanks."""
    return [cell.strip('"') for cell in _GAP.split(line.strip())]


def group_header_names(header: str, row: str, width: int) -> list[str] | None:
    """Group a header's words into ``width`` names, one for each blank-separated cell of a row."""
    phrases = _PHRASES.sub(lambda match: match[0].replace(" ", "\0"), header)
    readings = (
        _names_with_units(header),
        split_at_gaps(header),
        [name.replace("\0", " ") for name in _names_with_units(phrases)],
        _aligned_names(header, row),
    )
    return next((names for names in readings if len(names) == width), None)


def _names_with_units(header: str) -> list[str]:
    """Split a header at blanks, keeping a name such as ``Z (ms)`` with its unit."""
    return [quoted + word + unit for quoted, word, unit in _NAME.findall(header)]


def _aligned_names(header: str, row: str) -> list[str]:
    """Split a header whose names are all left-aligned, or all right-aligned, with their cells."""
    words, cells = (
        [match.span() for match in re.finditer(r"\S+", line.expandtabs())] for line in (header, row)
    )
    for side in (0, 1):
        edges = [cell[side] for cell in cells]
        if edges and set(edges) <= {word[side] for word in words}:
            cuts = [0, *(edges[:-1] if side else edges[1:]), None]
            return [header.expandtabs()[cuts[n] : cuts[n + 1]].strip() for n in range(len(edges))]
    return []
