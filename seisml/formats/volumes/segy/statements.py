"""Parse what a SEG-Y text header says about its file. It may be stale, so callers verify it."""

import re
from dataclasses import dataclass

from seisml.formats.volumes.segy.words import HEADER_BYTES
from seisml.units import unit_named

INLINE = r"\b(?:I(?:N[-_ ]?)?LINES?|ILS?|INL|(?<!X[-_ ])(?<!CROSS[-_ ])LINE)(?![A-Z])"
CROSSLINE = r"\b(?:(?:X[-_ ]?|CROSS[-_ ]?)LINES?|XLS?|CRL|TRACE(?= N))(?![A-Z])"
X = r"(?:\b(?:CDP|CMP|BIN|UTM)?[-_]?X(?![-_ ]?LINE)|\bEASTING)(?![A-Z])"
Y = r"(?:\b(?:CDP|CMP|BIN|UTM)?[-_]?Y|\bNORTHING)(?![A-Z])"

_NUMBER = r"[-+]?\d+(?:\.\d*)?"
_UNIT = r"MS(?:ECS?)?|MILLISECONDS?|SEC(?:OND)?S?|S|M|MET(?:ER|RE)S?|FT|FEET|FOOT"
_SPAN = rf"{_NUMBER} ?(?:(?:{_UNIT}) ?)?(?:-|TO) ?{_NUMBER}"
_GAP = r"[A-Z .:=(\[_#/,-]"
_BYTES = r"(\d{1,3})(?: ?[-,] ?\d{1,3})?(?![\d.])"
# Cards with these words give acquisition depths, which say nothing about the file's domain.
_EQUIPMENT = re.compile(r"WATER|SOURCE|GUN|CABLE|STREAMER|RECEIVER|SHOT|HOLE|CHARGE|TOW|WELL")
_DECLARATIONS = (
    r"(?:DOMAIN|DATA ?TYPE|(?:Z|VERTICAL)[-_ ]?(?:AXIS|TYPE|SCALE))\W+(DEPTH|TVD|TIME|TWT)",
    r"\b(DEPTH|TIME)\W+(?:DOMAIN|CUBE|VOLUME|SECTION|RANGE|AXIS|STEP|INTERVAL|INCREMENT|SAMPL)",
    rf"\b(DEPTH|TIME|TWT)\W+MIN\W+{_NUMBER}",
    rf"\b(?:START|FIRST|END|LAST|MAX|MIN)[A-Z]*\W+(DEPTH)\W+{_NUMBER}",
    r"(?:STRETCHED|CONVERTED|SCALED)(?: BACK)? (?:IN)?TO (DEPTH|TIME|TWT)",
    rf"\b(DEPTH|TIME) ?[(\[](?:{_UNIT})[)\]]",
    r"\b(?:VOLUME|CUBE|DATA|STACK|SEISMIC|SECTION|SAMPLES)(?: IS| ARE)?\W+IN (DEPTH|TIME|TWT)\b",
    r"\b(?:VOLUME|CUBE|DATA|STACK|SEISMIC|SECTION) ?[(\[](DEPTH|TIME|TWT)[)\]]",
    rf"^(DEPTH|TIME|TWT)S?[ :=]+{_SPAN} ?(?:{_UNIT})\b",
)
_Z_UNIT = (
    rf"(?:\bZ|VERTICAL|SAMPLE|DEPTH)[-_ ]?(?:AXIS )?UNITS?\W+({_UNIT})\b",
    rf"\bZ[-_ ]?RANGE[-+\d .:=(),]*(?:TO[-+\d .()]*)?({_UNIT})\b",
    rf"^Z[ :=]+{_SPAN} ?({_UNIT})\b",
)
_STEP_NAME = r"(?:SAMPL\w*|SAMP\.?|DEPTH|\bZ)[-_ ]?(?:RATE|INT\w*\.?|STEP|INC\w*\.?)|\bDZ|\bSI"


@dataclass(frozen=True)
class NamedBytes:
    """The byte positions that a text header gives for a pair of trace-header words."""

    first: int
    second: int
    is_explicit: bool  # the cards say "BYTE", so the values cannot be line numbers


def cards_of(text: str) -> list[str]:
    """Split a text header into upper-case cards, without their "C12" prefixes.

    Some writers end each card with a newline instead of padding it to 80 characters.
    """
    upper = text.upper().replace("\0", " ")
    lines = upper.splitlines() if upper.count("\n") > 3 else re.findall(".{1,80}", upper, re.DOTALL)
    return [re.sub(r"^C ?\d{0,2}(?= |$)", "", line).strip() for line in lines]


def named_bytes(text: str, first: str, second: str) -> list[NamedBytes]:
    """Return the possible byte positions of two named words. A number may precede its name."""
    cards, found = cards_of(text), []
    for before, after in (
        ("", rf"{_GAP}{{0,30}}?BYTES?{_GAP}{{0,20}}{_BYTES}"),
        ("", rf"{_GAP}{{0,40}}?{_BYTES}"),
        (rf"(?<![\d.-]){_BYTES}{_GAP}{{0,16}}?", ""),
    ):
        hits = [_byte_hits(cards, before + name + after) for name in (first, second)]
        found += [
            NamedBytes(a, b, says_a and says_b)
            for a, says_a in hits[0][:3]
            for b, says_b in hits[1][:3]
            if a != b
        ]
    return list(dict.fromkeys(found))


def _byte_hits(cards: list[str], pattern: str) -> list[tuple[int, bool]]:
    return [
        (int(match[1]), "BYTE" in card)
        for card in cards
        for match in re.finditer(pattern, card)
        if int(match[1]) % 2 and int(match[1]) < HEADER_BYTES - 2
    ]


def line_range(text: str, name: str) -> tuple[int, int] | None:
    """Return the first and last line number that the text header gives, or None."""
    cards = "\n".join(card for card in cards_of(text) if "BYTE" not in card)
    match = re.search(
        rf"(?:FIRST|MIN\w*) {name}\W+(\d+)\W+(?:LAST|MAX\w*) {name}\W+(\d+)", cards
    ) or re.search(
        rf"{name}(?: RANGE| NUMBERS| FROM)?[ :=]+(\d+) ?(?:-|TO|\.\.) ?(\d+)(?![\d.])", cards
    )
    if not match:
        return None
    low, high = sorted(map(int, match.groups()))
    return None if high <= HEADER_BYTES and high - low in (1, 3) else (low, high)


def declared_domains(text: str) -> dict[str, str]:
    """Return the first card that declares each domain, keyed by ``time`` or ``depth``."""
    found: dict[str, str] = {}
    for card in _relevant_cards(text):
        for match in (m for pattern in _DECLARATIONS for m in re.finditer(pattern, card)):
            # Processing histories name filters and transforms "in the time domain".
            if not re.search(r"FILT|DECON|NOISE|GATE|TVF|GAIN|SCAL[AI]|MUTE|VELOCITY MODEL", card):
                found.setdefault("depth" if match[1] in ("DEPTH", "TVD") else "time", card)
        for match in (m for pattern in _Z_UNIT for m in re.finditer(pattern, card)):
            found.setdefault("depth" if unit_named(match[1]) in ("m", "ft") else "time", card)
    return found


def stated_steps(text: str) -> list[tuple[float, str]]:
    """Return the sample intervals that the text header states, each with its unit."""
    steps = []
    for card in _relevant_cards(text):
        for value, unit in re.findall(rf"(?:{_STEP_NAME})\W+?({_NUMBER}) ?\(?({_UNIT})\b", card):
            steps.append((abs(float(value)), unit_named(unit) or "ms"))
        for unit, value in re.findall(rf"(?:{_STEP_NAME}) ?\(({_UNIT})\)\W+?({_NUMBER})", card):
            steps.append((abs(float(value)), unit_named(unit) or "ms"))
        for value, unit in re.findall(rf"({_NUMBER}) ?({_UNIT}) SAMPL(?:ES|ING|E RATE)\b", card):
            steps.append((abs(float(value)), unit_named(unit) or "ms"))
    return steps


def depth_unit(text: str) -> str | None:
    """Return ``m`` or ``ft`` from a card that describes the vertical axis, or None."""
    lengths = [unit for _, unit in stated_steps(text) if unit in ("m", "ft")]
    near_depth = r"\b(?:DEPTH|TVD\w*)(?:(?!XY|BIN|COORD).){0,40}?(?<![A-Z])"
    for pattern in (*_Z_UNIT, rf"{near_depth}({_UNIT})\b"):
        for card in _relevant_cards(text):
            lengths += [unit_named(word) or "" for word in re.findall(pattern, card)]
    return next((unit for unit in lengths if unit in ("m", "ft")), None)


def speaks_of_depth_imaging(text: str) -> bool:
    """Say whether the header mentions depth imaging or depth conversion.

    This is only a hint, since such data are often stretched back to time.
    """
    return bool(re.search(r"P(?:RE|O)?SDM|DEPTH[- ](?:MIGR|IMAG|CONVER)", text.upper()))


def level_range(text: str) -> tuple[float, float] | None:
    """Return the vertical range in a Petrel text header, or None.

    Petrel gives it as elevations, and extends it half a sample past each end.
    """
    match = re.search(rf"(?:DEPTH|TIME) MIN: *({_NUMBER}) MAX: *({_NUMBER})", text.upper())
    return (-float(match[2]), -float(match[1])) if match else None


def _relevant_cards(text: str) -> list[str]:
    """Return the cards, except those on equipment and seisml's, which may quote a user's names."""
    return [
        card
        for card in cards_of(text)
        if not _EQUIPMENT.search(card) and not card.startswith(("CONTENT ", "SEISML "))
    ]
