"""Interpret the name of a depth or time column, however it is spelled or bracketed."""

import re
from collections.abc import Container
from dataclasses import dataclass

from seisml.survey.depths import BUSHING, FLOOR, GROUND, SEA, TVDSS, WELL, DepthKind
from seisml.units import FOOT, LENGTH_UNITS, TIME_UNITS, unit_named

SEISMIC_DATUM = "the seismic datum"
METRES_PER = LENGTH_UNITS | {
    "dm": 0.1,
    "cm": 0.01,
    "mm": 0.001,
    "in": FOOT / 12,
    ".1in": FOOT / 120,
}
MS_PER = TIME_UNITS | {"us": 0.001}

_PHRASES = {
    r"(0?\.1|1/10) ?in(ch(es)?)?\b": "tenthinch",
    r"m(ss|msl)\b": r"m \1",  # neither milliseconds nor millimetres
    r"\b(ft|feet|foot)\W+us\b|\bus\W+(survey )?(ft|feet|foot)\b|[(\[]'[)\]]": "ft",
    r"tvd\W*(m?) ?ahd": r"tvd \1 ss",  # the Australian Height Datum
    r"\bssd\b": "ss depth",
    r"sea ?(bed|floor|bottom)|mud ?line|ground( ?level)?": "gl",
    r"(seismic|time[ -]?depth|checkshot) ?(reference )?datum|seismic reference": "srd",
    r"(mean ?)?sea ?level|sub[ -]?sea|\bsea\b": "ss",
    r"kelly( ?bushing)?": "kb",
    r"(drill|derrick|rig)[ -]?floor|rotary( ?table)?": "df",
    r"(true[ _]?)?vert(ical)?": "tvd",
    r"meas(ured|\b)|along[ -]?hole": "md",
    r"(two|2)[ _-]?(way|wt)": "twt",
    r"(one|1)[ _-]?(way|wt)": "owt",
    r"\bin (?=\w)": "",
    r"[µμ]s": "us",
    r"\bм\b|метр\w*|метер": "m",
}
_MEANINGS = {
    "md": "md mdepth ahd dmea",
    "tvd": "tvd dver",
    "z": "z",
    "up": "elevation elev",
    "depth": "depth depths dept dep",
    "twt": "twt twtt",
    "owt": "owt owtt",
    "time": "time times t",
    SEA: "ss msl amsl sl asl lat nn nhn nap",
    BUSHING: "kb rkb",
    FLOOR: "df rt rdf",
    GROUND: "gl ml sb sf",
    SEISMIC_DATUM: "srd sd tdd",
    "": "below above b from r rel relative ref to picked travel corrected corr true well datum of "
    "the value checkshot",
    "m": "m meter meters metre metres",
    "ft": "ft f feet foot usft ftus",
    ".1in": "tenthinch",
    "in": "in inch inches",
    "dm": "dm",
    "cm": "cm",
    "mm": "mm",
    "us": "us usec",
}
_WORDS = {word: meaning for meaning, words in _MEANINGS.items() for word in words.split()}
_ORIGINS = (SEA, BUSHING, FLOOR, GROUND, SEISMIC_DATUM)
_OF_SOMETHING_ELSE = re.compile(
    r"delta|diff|(?<!ref)err|uncert|interval|incr|source|(?<!check)shot|offset|shift|veloc"
    r"|thick|drift|resid|water"
)


@dataclass(frozen=True)
class ColumnName:
    """A parsed column name: the meanings of its words, such as ``tvd``, a datum or a unit."""

    meanings: tuple[str, ...]
    is_exact: bool  # every word of it is understood

    def says(self, *meanings: str) -> bool:
        return any(meaning in self.meanings for meaning in meanings)

    def first_of(self, meanings: Container[str]) -> str | None:
        return next((m for m in self.meanings if m in meanings), None)

    @property
    def length_unit(self) -> str | None:
        return self.first_of(METRES_PER)

    @property
    def time_unit(self) -> str | None:
        return self.first_of(MS_PER)

    @property
    def origin(self) -> str | None:
        return self.first_of(_ORIGINS)

    @property
    def is_time(self) -> bool:
        if self.length_unit:
            return False
        is_plain = self.says("time") or (self.says("z", "up") and self.time_unit is not None)
        return self.says("twt", "owt") or (self.is_exact and is_plain)

    @property
    def is_plain_depth(self) -> bool:
        """Whether it is only "depth", which is taken as measured depth by default."""
        return not (self.says("md", "tvd", "z", "up") or self.origin in (SEA, SEISMIC_DATUM))

    @property
    def may_hide_origin(self) -> bool:
        """Whether an unknown word could be its datum: in "TVD (XYZ)", XYZ could be sea level."""
        return not (self.is_exact or self.origin or self.says("md"))

    @property
    def is_below_seismic_datum(self) -> bool:
        return self.origin == SEISMIC_DATUM

    @property
    def is_datum(self) -> bool:
        """Whether it names the height of the well's datum, as "KB elevation" does."""
        return self.origin in (BUSHING, FLOOR) and not self.says("md", "tvd", "z", "depth")

    @property
    def kind(self) -> DepthKind | None:
        """The kind of depth that it names, or None. A seismic datum counts as sea level."""
        if self.is_time or self.time_unit or self.is_datum:
            return None
        origin = SEA if self.origin == SEISMIC_DATUM else self.origin
        if named := self.first_of(("md", "tvd")):
            return DepthKind(named == "tvd", origin or (SEA if self.says("up") else WELL))
        if self.says("z", "up") and self.is_exact:
            return None if origin == GROUND and self.says("up") else DepthKind(True, origin or SEA)
        if self.says("depth") and (self.is_exact or origin):
            return DepthKind(origin == SEA, origin or WELL)
        return TVDSS if self.is_exact and origin == SEA else None


def whole_unit(unit: str | None) -> str:
    """Return ``ft`` or ``m``: the unit of heights in a file whose depths are in ``unit``."""
    return "ft" if unit in ("ft", "kft", "in", ".1in") else "m"


def parse_name(name: str) -> ColumnName:
    text = name[:200].casefold().replace("_", " ")
    if _OF_SOMETHING_ELSE.search(text):
        return ColumnName((), False)
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, f" {word} ", text)
    words = re.findall(r"[^\W\d]+", re.sub(r"\b(\w)\.(?=\w\b)", r"\1", text))
    parts = [_split(word) if word in _WORDS or _may_be_joined(word) else None for word in words]
    meanings = tuple(meaning for part in parts for meaning in part or () if meaning)
    return ColumnName(meanings, None not in parts)


def _may_be_joined(word: str) -> bool:
    """Say whether a word may be several known abbreviations run together.

    Without this test, unrelated words such as FM and RMS would split into known abbreviations.
    """
    telling = re.search(
        "md|tvd|dep|ahd|elev|[to]wt|time|ss|msl|kb|^z|^tm?s$|^(m|ft)?[ab]?(rt|df|gl|ml|sl|sf)$",
        word,
    )
    return unit_named(word) is not None or (len(word) < 24 and telling is not None)


def _split(word: str) -> list[str] | None:
    """Return the meanings in a run-together word such as mTVDSS, or None if it does not split."""
    if not word:
        return []
    for size in range(len(word), 0, -1):
        meaning = _WORDS.get(word[:size], unit_named(word[:size]))
        if meaning is not None and (rest := _split(word[size:])) is not None:
            return [meaning, *rest]
    return None
