"""Detect a wrong sample format or an undeclared null value from a volume's samples."""

import numpy as np

from seisml.formats.volumes.record_volume import RecordVolume
from seisml.formats.volumes.samples import SampleFormat
from seisml.nulls import USUAL_NULLS, is_known

_MOST_SAMPLES = 500_000
_OTHER = {">": "<", "<": ">"}
_INTEGER_LIMITS = (-32768.0, -32767.0, 32767.0)


def some_traces(volume: RecordVolume) -> np.ndarray:
    """Read the raw sample bytes of live traces from all over the survey, one trace per row."""
    records = volume.records
    rows, columns = volume.index.spread(1000)  # the geometry fit read these, so they are cached
    every = slice(None, None, len(rows) * volume.shape[2] // _MOST_SAMPLES + 1)
    numbers = volume.index.numbers(rows[every], columns[every])
    return np.ascontiguousarray(
        records.heads(numbers, records.record_bytes)[:, volume.header_bytes :]
    )


def likelier_format(raw: np.ndarray, stated: SampleFormat) -> SampleFormat | None:
    """Return a better sample format if the bytes clearly do not fit the stated one, else None."""
    order = stated.byte_order
    if stated.kind in ("i1", "u1", "i2", "u2"):
        other = {"i": "u", "u": "i"}[stated.kind[0]] + stated.kind[1]
        wraps = _wraps(raw.view(order + stated.kind), raw.view(order + other))
        return SampleFormat(other, order) if wraps else None
    if stated.kind not in ("f4", "ibm", "i4"):
        return None
    bits = raw.view(order + "u4").astype(np.uint32).ravel()
    # Zeros (including IBM's 0x40000000) are no evidence. Nulls and other common values count once.
    bits = np.unique(
        bits[(bits & 0x7FFFFFFF != 0) & (bits != 0x40000000)][:: len(bits) // 50_000 + 1]
    )
    if len(bits) < 30:
        return None
    if stated.kind == "i4":
        return (
            SampleFormat("ibm" if _has_ibm_gaps(bits) else "f4", order)
            if _in_float_range(bits) > 0.99
            else None
        )
    if np.isin(bits >> 24, (0, 0xFF)).mean() > 0.9:
        is_swapped = _in_float_range(bits.byteswap()) > 0.9
        return SampleFormat("f4", _OTHER[order]) if is_swapped else SampleFormat("i4", order)
    if _in_float_range(bits) < 0.7 and _in_float_range(bits.byteswap()) > 0.95:
        return SampleFormat("f4", _OTHER[order])
    if stated.kind == "ibm":
        # An IBM float's fraction never starts with a zero hex digit; one IEEE float in 16 does.
        return SampleFormat("f4", order) if (bits & 0xF00000 == 0).mean() > 0.01 else None
    return SampleFormat("ibm", order) if _has_ibm_gaps(bits) else None


def _in_float_range(bits: np.ndarray) -> float:
    """Return the fraction of words whose exponent is plausible for data, as IBM or IEEE floats."""
    exponent = bits >> 24 & 0x7F
    return float(((exponent >= 0x28) & (exponent <= 0x52)).mean())


def _has_ibm_gaps(bits: np.ndarray) -> bool:
    """Say whether the values have the gaps that IBM floats show when they are read as IEEE.

    A band of values is then empty above every second power of two.
    """
    digits = (bits & 0x7FFFFFFF) >> 20
    counts = np.bincount(digits, minlength=2050)
    gaps = np.arange(16, 2048, 16)
    # Compare with the neighboring bands, so that the thin tail of a skewed attribute is not taken
    # for a gap.
    expected = np.sqrt(counts[gaps - 1] * counts[gaps + 1]).sum()
    return bool(expected >= 12 and counts[gaps].sum() <= 0.02 * expected)


def _wraps(stated: np.ndarray, other: np.ndarray) -> bool:
    """Say whether integers look as if they were read with the wrong signedness.

    Such values jump across the whole range wherever the true values cross its middle.
    """
    has_data = stated != 0
    if has_data.sum() < 50 or not 0.15 < (stated != other)[has_data].mean() < 0.85:
        return False
    both = has_data[:, 1:] & has_data[:, :-1]
    jumps = [np.abs(np.diff(v.astype(float)))[both].sum() for v in (stated, other)]
    return bool(jumps[1] < 0.7 * jumps[0] and other[has_data].std() < 0.7 * stated[has_data].std())


def decoded(raw: np.ndarray, sample_format: SampleFormat) -> np.ndarray:
    values = np.empty((len(raw), raw.shape[1] // sample_format.size), np.float32)
    sample_format.decode(raw, 0, values)
    return values


def undeclared_null(values: np.ndarray) -> float | None:
    """Find a null value in rows of samples, or return None.

    A null is either a commonly used null that occurs in runs, or a value far from all others.
    """
    known = values[is_known(values)]
    if not len(known):
        return None
    usual = np.array(USUAL_NULLS, np.float32)
    repeats = values[:, 3:][(values[:, 3:] == values[:, 2:-1]) & (values[:, 3:] == values[:, :-3])]
    in_runs = np.intersect1d(repeats, usual)
    for value in dict.fromkeys([*in_runs, known.min(), known.max()]):
        others = known[(known != value) & (known != 0)]
        # An extreme that occurs with both signs is clipping, not a null.
        if value == 0 or not len(others) or (others == -value).any():
            continue
        gap, spread = max(others.min() - value, value - others.max()), float(np.ptp(others))
        is_usual = value in usual or value in _INTEGER_LIMITS
        is_far = gap > (1 if is_usual else 1000) * spread > 0
        if value in in_runs or (is_far and (is_usual or _is_a_marker(value, known, others))):
            return float(str(value))
    return None


def _is_a_marker(value: float, known: np.ndarray, others: np.ndarray) -> bool:
    """Say whether an outlier is a null marker rather than a spike or one of a few classes."""
    return (known == value).sum() > 3 and len(np.unique(others[:5000])) > 20
