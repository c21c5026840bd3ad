"""Store a recipe in the SEG-Y text header, on as many 80-character cards as it needs."""

import re

_OPENING, _WIDTH = "SEISML RECIPE ", 61
_CHECKSUM = ", RECIPE CHECKSUM "  # ends the first card
_CARD = re.compile(rf"C[ \d]\d {_OPENING}(.{{{_WIDTH}}})")


def recipe_cards(text: str) -> list[str]:
    return [_OPENING + text[n : n + _WIDTH] for n in range(0, len(text), _WIDTH)]


def recipe_text(header: str) -> str:
    cards = (_CARD.match(header, start) for start in range(0, len(header), 80))
    return "".join(card[1] for card in cards if card)


def checksum_text(checksum: str) -> str:
    return f"{_CHECKSUM}{checksum}"


def stated_checksum(header: str) -> str | None:
    found = re.search(rf"{_CHECKSUM}([0-9A-F]{{8}})", header[:80])
    return found[1] if found else None
