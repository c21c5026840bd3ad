"""Morlet wavelet magnitudes and phases. Frequencies are in cycles per sample."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft

from seisml.attributes._fourier import POINT, RADICES, Plan, plan_for, stride_after, transform
from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import LANES, aligned_zeros, fma, load, padded, splat, sqrt, store
from seisml.kernels.threads import chunks

# The ratio of a wavelet's frequency to its bandwidth. The envelope then lasts about two periods.
MORLET_OMEGA = 5.0


class _Family(NamedTuple):
    """The wavelets that share one FFT length."""

    plan: Plan
    bands: np.ndarray  # their indices among all the frequencies
    responses: np.ndarray  # (bands, FFT bins up to Nyquist)
    widths: np.ndarray  # the number of bins up to the last that each response passes
    skipped: np.ndarray  # the FFT stages that are pruned for each
    spectrum: np.ndarray
    values: np.ndarray
    spare: np.ndarray


class Wavelets:
    """A bank of Morlet wavelets for traces of ``count`` samples.

    A sinusoid of amplitude 1 has magnitude 1 at its own frequency.
    """

    def __init__(self, frequencies: np.ndarray, count: int) -> None:
        tail = 4 * MORLET_OMEGA / (2 * np.pi * frequencies)  # padding that prevents wraparound
        # With a few standard FFT lengths, wavelets share forward transforms, and the result for
        # one frequency does not depend on which others are requested.
        sizes = [scipy.fft.next_fast_len(count + pad) for pad in (64, 256, 1024)]
        lengths = np.array(sizes)[np.searchsorted([64, 256], tail)]
        self._families = []
        for length in np.unique(lengths).tolist():
            bands = np.flatnonzero(lengths == length)
            offset = MORLET_OMEGA * (scipy.fft.rfftfreq(length) / frequencies[bands, None] - 1)
            responses = np.where(offset < 6, 2 * np.exp(-0.5 * offset**2) / length, 0)
            responses[:, 0] = 0
            buffers = (aligned_zeros((n, POINT)) for n in (offset.shape[1], length, max(RADICES)))
            plan, widths = plan_for(length), np.count_nonzero(offset < 6, axis=1)
            # Pruning pays while it handles no more than about twice the points of one stage.
            skipped = np.searchsorted(np.cumprod(plan.radices), 2.1 * length / widths)
            self._families.append(
                _Family(plan, bands, responses.astype(np.float32), widths, skipped, *buffers)
            )

    def fill(self, columns: np.ndarray, lane: int, first: int, out: np.ndarray) -> None:
        """Transform 16 ``columns`` from index ``lane``, and keep the samples from ``first``.

        ``out`` is (parts, frequencies, samples, 16): magnitudes, or real and imaginary parts.
        """
        for family in self._families:
            _fill(columns, lane, first, family, out)


def as_columns(traces: np.ndarray) -> np.ndarray:
    """Transpose to (samples, traces), padding the traces to a whole number of SIMD vectors."""
    columns = aligned_zeros((traces.shape[1], padded(len(traces))))
    columns[:, : len(traces)] = traces.T
    return columns


@kernel
def _fill(columns: np.ndarray, lane: int, first: int, family: _Family, out: np.ndarray) -> None:
    """Apply one family of wavelets by a pruned inverse FFT.

    A wavelet passes few bins, so the first stages would mostly move zeros. Instead, each set of
    interleaved output samples gets a short transform of its own, which fits in the L1 cache.
    """
    plan, bands, _, _, skipped, spectrum, values, spare = family
    zero, samples, plane = splat(0.0), out.shape[2], out[0].size
    for k in range(len(values)):
        value = load(columns, k * columns.shape[1] + lane) if k < len(columns) else zero
        store(values, k * POINT, value)
        store(values, k * POINT + LANES, zero)
    transform(values, plan, spare, 0)
    for k in range(len(spectrum)):  # for real traces, the forward FFT is the inverse's conjugate
        store(spectrum, k * POINT, load(values, plan.places[k]))
        store(spectrum, k * POINT + LANES, zero - load(values, plan.places[k] + LANES))
    for n in range(len(bands)):
        stride = stride_after(plan, skipped[n])
        for start in range(min(stride, samples)):
            shift = (first + start) % stride
            _fold_spectrum(family, n, shift, len(values) // stride)
            transform(values, plan, spare, skipped[n])
            for k in range(start, samples, stride):
                at, to = plan.places[np.uint64(first + k - shift)], (bands[n] * samples + k) * LANES
                real, imaginary = load(values, at), load(values, at + LANES)
                if len(out) == 1:
                    store(out, to, sqrt(fma(real, real, imaginary * imaginary)))
                else:
                    store(out, to, real)
                    store(out, plane + to, imaginary)


@inlined
def _fold_spectrum(family: _Family, band: int, shift: int, length: int) -> None:
    """Filter the spectrum, advance it by ``shift`` samples, and alias it to ``length`` bins."""
    plan, _, responses, widths, _, spectrum, values, _ = family
    for k in range(widths[band], length):
        store(values, k * POINT, splat(0.0))
        store(values, k * POINT + LANES, splat(0.0))
    turn = 0
    for start in range(0, widths[band], length):
        for k in range(start, min(start + length, widths[band])):
            gain, to = responses[band, np.uint64(k)], (k - start) * POINT
            cosine = plan.turns[np.uint64(turn), 0] * gain
            sine = plan.turns[np.uint64(turn), 1] * gain
            x, y = load(spectrum, k * POINT), load(spectrum, k * POINT + LANES)
            x, y = fma(x, cosine, y * -sine), fma(y, cosine, x * sine)
            if start:
                x, y = x + load(values, to), y + load(values, to + LANES)
            store(values, to, x)
            store(values, to + LANES, y)
            turn += shift - len(values) * (turn + shift >= len(values))


def magnitudes(
    traces: np.ndarray, frequencies: np.ndarray, part: slice
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield the Morlet wavelet magnitudes of the traces, one batch of traces at a time.

    Parameters
    ----------
    traces : ndarray of shape (traces, samples)
        Amplitudes of whole traces.
    frequencies : ndarray of shape (frequencies,)
        The wavelets' center frequencies, in cycles per sample.
    part : slice
        The samples to keep.

    Yields
    ------
    rows : slice
        The rows of ``traces`` in this batch.
    values : ndarray of shape (frequencies, rows, samples of ``part``)
        Magnitudes, in the unit of the amplitudes.

    Notes
    -----
    For a center frequency f0, the spectrum of the zero-padded trace is multiplied by 2 exp(-(5 (f /
    f0 - 1))^2 / 2) at f > 0, and by 0 elsewhere. The magnitude is the absolute value of the inverse
    transform.
    """
    return ((rows, values[0]) for rows, values in _transformed(traces, frequencies, part, 1))


def phases(
    traces: np.ndarray, frequencies: np.ndarray, part: slice
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield the Morlet wavelet phases of the traces, one batch of traces at a time.

    Parameters
    ----------
    traces, frequencies, part
        As for :func:`magnitudes`, which takes the absolute value of the same transform.

    Yields
    ------
    rows : slice
        The rows of ``traces`` in this batch.
    values : ndarray of shape (frequencies, rows, samples of ``part``)
        Degrees from -180 to 180. The phase is 0 on a sinusoid's crest, and rises down the trace.
    """
    for rows, (real, imaginary) in _transformed(traces, frequencies, part, 2):
        yield rows, np.degrees(np.arctan2(imaginary, real))


def _transformed(
    traces: np.ndarray, frequencies: np.ndarray, part: slice, parts: int
) -> Iterator[tuple[slice, np.ndarray]]:
    wavelets = Wavelets(frequencies, traces.shape[1])
    lanes = aligned_zeros((parts, len(frequencies), part.stop - part.start, LANES))
    for rows in chunks(len(traces), 4 * LANES):
        columns = as_columns(traces[rows])
        out = np.empty((*lanes.shape[:2], columns.shape[1], lanes.shape[2]), np.float32)
        for lane in range(0, columns.shape[1], LANES):
            wavelets.fill(columns, lane, part.start, lanes)
            out[:, :, lane : lane + LANES] = lanes.swapaxes(2, 3)
        yield rows, out[:, :, : rows.stop - rows.start]
