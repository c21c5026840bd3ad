"""The pretrained encoder's weights. Downloading them is seisml's only use of the internet."""

import hashlib
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from itertools import product
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

import numpy as np

from seisml.errors import InputError, SeismlError, shorten
from seisml.formats.files import require_file
from seisml.messages import note

REPOSITORY, FILE = "facebook/dinov2-small", "model.safetensors"
# The file on main may change. Some mirrors serve only main, and the hash is checked either way.
REVISIONS = "ed25f3a31f01632728cabb09d1542f84ab7b0056", "main"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
HOW_TO_GET = (
    f"Copy https://huggingface.co/{REPOSITORY}/resolve/{REVISIONS[0]}/{FILE} (88 MB) from a "
    "machine with internet, and give its path to --weights."
)
_TIMEOUT_SECONDS = 10  # for each request; a company's mirror can be slow
T = TypeVar("T")


class NoWeightsError(SeismlError):
    """The weights are not on this computer, and cannot be downloaded."""


def read_weights(path: Path | None) -> dict[str, np.ndarray]:
    """Read the weights from the file or folder ``path``, or else from Hugging Face's cache.

    With no ``path`` and no cached copy, they are downloaded.
    """
    from safetensors.numpy import load_file

    if path is not None:
        path = path / FILE if path.is_dir() else path
        require_file(path)
        if not _has_expected_hash(path):
            raise InputError(
                f"{path} is not the weights of {REPOSITORY}: its SHA-256 differs, so it is "
                f"damaged, half downloaded or another model. {HOW_TO_GET}"
            )
    return load_file(path or _cached() or _downloaded())


def _has_expected_hash(path: Path) -> bool:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == SHA256


def _cached() -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    copies = (try_to_load_from_cache(REPOSITORY, FILE, revision=name) for name in REVISIONS)
    found = next((copy for copy in copies if isinstance(copy, str)), None)
    if isinstance(found, str) and not _has_expected_hash(Path(found)):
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
    revision, token = _reachable_source()
    try:
        path = Path(hf_hub_download(REPOSITORY, FILE, revision=revision, token=token))
    except Exception as error:  # each HTTP library that it uses has its own exception types
        raise NoWeightsError(f"the download failed ({shorten(str(error), 150)})") from None
    if not _has_expected_hash(path):
        raise NoWeightsError(f"the file that was downloaded to {path} has the wrong SHA-256")
    return path


def _reachable_source() -> tuple[str, str | bool]:
    """Return a revision that the hub serves, and the user's token if the hub asks for one.

    Behind a firewall that drops packets, the download itself would keep trying for minutes.
    """
    from huggingface_hub import get_hf_file_metadata, get_session, get_token, hf_hub_url

    failure: Exception = NoWeightsError()
    tokens: list[str | bool] = [False, own] if (own := get_token()) else [False]
    for token, revision in product(tokens, REVISIONS):
        url = hf_hub_url(REPOSITORY, FILE, revision=revision)
        try:
            place = _with_timeout(
                partial(get_hf_file_metadata, url, token=token, timeout=_TIMEOUT_SECONDS)
            )
            # The file itself may be served from another host, which must be reachable too.
            if urlsplit(place.location).netloc != urlsplit(url).netloc:
                _with_timeout(partial(get_session().head, place.location, timeout=_TIMEOUT_SECONDS))
            return revision, token
        except Exception as error:
            failure = error
            if getattr(error, "response", None) is None:  # unreachable, so retrying cannot help
                break
    reason = shorten(str(failure), 150) or type(failure).__name__
    raise NoWeightsError(f"Hugging Face cannot be reached ({reason})")


def _with_timeout(request: Callable[[], T]) -> T:
    """Make a request in a thread that can be abandoned, since a DNS lookup has no timeout."""
    outcome: Future[T] = Future()

    def ask() -> None:
        try:
            outcome.set_result(request())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    if not wait([outcome], _TIMEOUT_SECONDS).done:
        raise TimeoutError(f"no answer in {_TIMEOUT_SECONDS} s")
    return outcome.result()
