"""The one family of errors that seisml raises on purpose."""

import difflib
import errno
from collections.abc import Iterable


class SeismlError(Exception):
    """A failure whose message can be shown to the user unchanged."""

    exit_code = 1


class InputError(SeismlError, ValueError):
    """A file or an option is wrong. The message names it, what was found and what to do."""

    exit_code = 2


class DisconnectedError(SeismlError):
    """The workers that ran the blocks are gone. The run itself is fine, so it can be resumed."""


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """Return a sentence that suggests the closest valid names, or "" if none is close."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    nearest = difflib.get_close_matches(name.lower()[:200], by_lower_case)
    return f" Did you mean {' or '.join(by_lower_case[n] for n in nearest)}?" if nearest else ""


def unknown_name(what: str, name: str, valid: Iterable[str]) -> InputError:
    """Return the error for a mistyped name, with the closest valid ones."""
    choices = list(valid)
    hint = did_you_mean(name, choices)
    if not hint or len(choices) <= 12:
        hint += f" Choose from: {', '.join(choices[:60])}."
    return InputError(f"Unknown {what} '{shorten(name)}'.{hint}")


def shorten(text: str, limit: int = 80) -> str:
    """Make a user's text short and printable enough to quote in a message."""
    printable = "".join(c if c.isprintable() else " " for c in text[: limit + 1])
    return printable if len(printable) <= limit else printable[:limit] + "..."


class Terminated(KeyboardInterrupt):
    """SIGTERM arrived, as when a batch job runs out of time. It unwinds like Ctrl-C."""


def describe_failure(error: BaseException) -> str:
    """Return the message to show for any exception, including the notes added to it."""
    if isinstance(error, SeismlError):
        text = str(error)
    elif isinstance(error, KeyboardInterrupt):
        text = "Stopped by SIGTERM." if isinstance(error, Terminated) else "Interrupted."
    elif isinstance(error, MemoryError):
        text = "Out of memory. Lower --memory or --threads, or --max-samples if the command has it."
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        text = f"The disk is full ({error.strerror}). Free some space, or choose another --out-dir."
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    else:
        text = (
            f"Internal error in seisml ({type(error).__name__}: {error}). Add --debug to see the "
            "traceback."
        )
    return " ".join([text, *getattr(error, "__notes__", ())])
