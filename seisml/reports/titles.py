"""Say in words what a volume is, for the title of a picture."""

import re

from seisml.attributes.catalog import ATTRIBUTES

_CLUSTERERS = "kmeans3d|gmm3d|som3d|fsom"
# The start of a file's stem, and its words. The rest of the stem is the project's name.
_OUTPUTS = (
    (rf"(?:{_CLUSTERERS})_classification", "clusters"),
    (r"[a-z3]+_classification", "facies"),
    (r"[a-z3]+_confidence", "confidence"),
    (r"[a-z3]+_probability_(\d+)", r"probability of facies \1"),
    (r"[a-z3]+_membership_(\d+)", r"membership of cluster \1"),
    (r"gtm_axis(\d)_latent_space_projection", r"GTM axis \1"),
    (r"ica_component_(\d+)", r"independent component \1"),
    (r"pca_component_(\d+)", r"principal component \1"),
    (r"spectral_(magnitude|phase)_([\d.p]+)hz", r"spectral \1 at \2 Hz"),
    (r"training_mask", "labels"),
    (rf"({'|'.join(sorted(ATTRIBUTES, key=len, reverse=True))}|geobodies|geologic_time)", r"\1"),
)
_CAPITALS = re.compile(r"\b(glcm|rms|gtm|ica|pca|som)\b")


def in_words(stem: str) -> str:
    """Turn ``glcm_entropy_f3`` into ``GLCM entropy (f3)``. Other names lose their underscores."""
    text, project = stem.replace("_", " "), ""
    for pattern, words in _OUTPUTS:
        if found := re.match(rf"{pattern}(?:_|$)", stem):
            text = _CAPITALS.sub(
                lambda word: word[0].upper(), found.expand(words).replace("_", " ")
            )
            project = re.sub(r"^seisml(_|$)", "", stem[found.end() :]).replace("_", " ")
            break
    return text[:1].upper() + text[1:] + f" ({project})" * bool(project)


def horizon_in_words(stem: str, tag: str) -> str:
    """Turn ``horizon_top_salt_f3`` into ``top salt``, in a run whose tag is ``f3``."""
    found = re.fullmatch(rf"horizon_(.+)_(?:{re.escape(tag)}|seisml)", stem)
    return found[1].replace("_", " ") if found else in_sentence(in_words(stem))


def in_sentence(title: str) -> str:
    """Return a title with a small first letter, unless it starts with an abbreviation."""
    return title if title[1:2].isupper() or title[1:2].isdigit() else title[:1].lower() + title[1:]
