"""Draw names in any script with an installed font, or transliterate them if there is none."""

import logging
import re
import unicodedata
from functools import cache
from pathlib import Path

from matplotlib import font_manager, ft2font
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FixedLocator, ScalarFormatter

from seisml.messages import note

# Without libraqm, which came with matplotlib 3.11, Arabic would run backwards and unjoined.
_CAN_SHAPE = hasattr(ft2font, "__libraqm_version__")
# Silence matplotlib's warning that a fallback font lacks the requested weight.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: "font weight" not in str(record.msg)
)


def make_legible(figure: Figure) -> None:
    """Use fallback fonts or transliteration, so that no character is drawn as an empty box."""
    named_axes = [
        (axis, axis.get_majorticklabels())
        for axis in figure.findobj(Axis)
        if not isinstance(axis.get_major_formatter(), ScalarFormatter)
    ]
    spellings: dict[str, str] = {}
    for text in figure.findobj(Text):
        name = text.get_text()
        if name.isascii() and name.isprintable():
            continue
        default = str(font_manager.findfont(text.get_fontproperties()))
        fonts = {letter: _font_for(letter, default) for letter in name if letter != "\n"}
        if None in fonts.values():
            spellings[name] = spellings.get(name) or _transliterated(name, fonts, spellings)
            text.set_text(spellings[name])
        elif more := dict.fromkeys(font for font in fonts.values() if font and font != default):
            text.set_fontfamily([*text.get_fontfamily(), *map(_family, more)])
    for axis, labels in named_axes:  # a formatter would put the names back
        if any(label.get_text() in spellings.values() for label in labels):
            names = [label.get_text() for label in labels]
            axis.set_major_locator(FixedLocator(list(axis.get_majorticklocs())))
            axis.set_major_formatter(FixedFormatter(names))


def _transliterated(name: str, fonts: dict[str, str | None], taken: dict[str, str]) -> str:
    from anyascii import anyascii

    def latin(letter: str) -> str:
        if letter == "\n" or (letter.isascii() and letter.isprintable()):
            return letter
        if letter.isspace() or letter.isascii():
            return " "
        is_silent = unicodedata.category(letter)[0] == "M" or unicodedata.category(letter) == "Cf"
        return anyascii(letter) or ("" if is_silent else f"U+{ord(letter):04X}")

    first = spelled = "".join(map(latin, name))
    for number in range(2, len(taken) + 2):  # different names can transliterate alike
        if spelled in taken.values():
            spelled = f"{first} ({number})"
    for word in re.findall(r"[^\x00-\x7f\s]+", name):
        if any(fonts[letter] is None and letter.isprintable() for letter in word):
            note(
                f"No installed font can set '{word}', so pictures spell it "
                f"'{''.join(map(latin, word))}'. The Noto fonts cover most scripts."
            )
    return spelled


@cache
def _font_for(letter: str, default: str) -> str | None:
    needs_shaping = (
        unicodedata.bidirectional(letter) in ("R", "AL") or "\u0900" <= letter < "\u0e00"
    )
    if unicodedata.category(letter) in ("Cc", "Cs") or (needs_shaping and not _CAN_SHAPE):
        return None
    if _has(default, letter):
        return default
    return next((path for path in _installed_fonts() if _has(path, letter)), None)


def _has(path: str, letter: str) -> bool:
    try:
        font = ft2font.FT2Font(path)
    except (OSError, RuntimeError):
        return False
    # Color emoji are bitmaps, and a last-resort font draws a box for everything.
    is_usable = font.scalable and "lastresort" not in font.family_name.lower().replace(" ", "")
    return bool(is_usable and "emoji" not in path.lower() and font.get_char_index(ord(letter)))


@cache
def _installed_fonts() -> list[str]:
    """Return the paths of the installed fonts, with regular sans-serif ones first.

    matplotlib's cached list is not used, because it misses fonts that were installed later.
    """

    def rank(path: str) -> tuple[bool, bool, int, str]:
        name = Path(path).stem.lower()
        return "sans" not in name, "regular" not in name, len(name), name

    return sorted(font_manager.findSystemFonts(), key=rank)


@cache
def _family(path: str) -> str:
    """Register a font under a unique name, since its family's other faces may lack the letters."""
    entry = font_manager.FontEntry(fname=path, name=f"seisml {path}", size="scalable")
    font_manager.fontManager.ttflist.append(entry)
    return entry.name
