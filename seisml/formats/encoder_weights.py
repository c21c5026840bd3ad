"""The pretrained encoder's weights. Fetching them is all that seisml ever does on the internet."""

import hashlib
import threading
from pathlib import Path

import numpy as np

from seisml.errors import InputError, SeismlError, shorten
from seisml.formats.files import require_file
from seisml.messages import note

REPOSITORY, FILE = "facebook/dinov2-small", "model.safetensors"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
HOW_TO_GET = (
    f"Copy https://huggingface.co/{REPOSITORY}/resolve/main/{FILE} (88 MB) from a machine with "
    "internet, and name it with --weights."
)
_ANSWER_SECONDS = 4


class NoWeightsError(SeismlError):
    """They are not here, and cannot be fetched."""


def read_weights(path: Path | None) -> dict[str, np.ndarray]:
    """From a file or folder that the user names, or else Hugging Face's cache."""
    from safetensors.numpy import load_file

    if path is not None:
        path = path / FILE if path.is_dir() else path
        require_file(path)
        if not _is_genuine(path):
            raise InputError(
                f"{path} is not the weights of {REPOSITORY}: its SHA-256 differs, so it is "
                f"damaged, half downloaded or another model. {HOW_TO_GET}"
            )
    return load_file(path or _cached() or _downloaded())


def _is_genuine(path: Path) -> bool:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == SHA256


def _cached() -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    found = try_to_load_from_cache(REPOSITORY, FILE)
    if isinstance(found, str) and not _is_genuine(Path(found)):
        raise NoWeightsError(
            f"the copy at {found} is damaged or half downloaded (its SHA-256 differs); delete its "
            "repository's folder to fetch it again"
        )
    return Path(found) if isinstance(found, str) else None


def _downloaded() -> Path:
    from huggingface_hub import constants, hf_hub_download

    if constants.HF_HUB_OFFLINE:
        raise NoWeightsError("they are not in the cache, and HF_HUB_OFFLINE is set")
    note(
        f"Fetching the weights of {REPOSITORY} from {constants.ENDPOINT}, once: 88 MB. "
        "No survey data is sent."
    )
    constants.HF_HUB_DISABLE_TELEMETRY = True  # or it makes requests of its own
    _require_answer()
    try:
        path = Path(hf_hub_download(REPOSITORY, FILE, token=False))
    except Exception as error:  # each of its network libraries has a family of its own
        raise NoWeightsError(f"the download failed ({shorten(str(error), 150)})") from None
    if not _is_genuine(path):
        raise NoWeightsError(f"the file that was downloaded to {path} has the wrong SHA-256")
    return path


def _require_answer() -> None:
    """A firewall that drops packets would make the download wait, and try again, for minutes."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    outcome = [f"no answer in {_ANSWER_SECONDS} s"]

    def ask() -> None:
        try:
            get_hf_file_metadata(hf_hub_url(REPOSITORY, FILE), token=False, timeout=_ANSWER_SECONDS)
            outcome[0] = ""
        except Exception as error:
            outcome[0] = shorten(str(error), 150) or type(error).__name__

    asking = threading.Thread(target=ask, daemon=True)
    asking.start()
    asking.join(_ANSWER_SECONDS)
    if outcome[0]:
        raise NoWeightsError(f"Hugging Face cannot be reached ({outcome[0]})")
