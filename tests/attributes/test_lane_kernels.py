"""The Fourier transform and the eigenvalue bound, on which spectra and coherence rest."""

import numpy as np
import pytest
from support import noise

from seisml.attributes import _eigenvalues, _fourier
from seisml.kernels.compiled import kernel
from seisml.kernels.simd import LANES, store


@pytest.mark.parametrize("length", [2, 8, 45, 64, 100, 154, 363, 420])
def test_the_transform_matches_numpy(length):
    values, plan = noise(length, 2, LANES).astype(np.float32), _fourier.plan_for(length)
    expected = length * np.fft.ifft(values[:, 0] + 1j * values[:, 1].astype(float), axis=0)
    _fourier.transform(values, plan, np.zeros((11, 2, LANES), np.float32), 0)
    found = values[plan.places // _fourier.POINT]
    np.testing.assert_allclose(found[:, 0] + 1j * found[:, 1], expected, atol=1e-5 * length**0.5)


@kernel
def first_shares(matrices, vectors, powers, out):
    for n in range(len(matrices)):
        store(
            out,
            n * LANES,
            _eigenvalues.largest_eigenvalue_fraction(matrices[n], 9, vectors, powers),
        )


def errors(eigenvalues):
    """Of matrices with these eigenvalues, whose eigenvectors point anywhere."""
    turns = np.linalg.qr(noise(len(eigenvalues), 9, 9).astype(float))[0]
    matrices = (turns * eigenvalues[:, None]) @ turns.swapaxes(1, 2)
    lanes = np.moveaxis(matrices.reshape(-1, LANES, 9, 9), 1, 3).astype(np.float32, order="C")
    out = np.zeros(len(matrices), np.float32)
    first_shares(lanes, np.zeros((2, 9, LANES), "f4"), np.zeros((2, 9, 9, LANES), "f4"), out)
    return np.abs(out - eigenvalues.max(axis=1) / eigenvalues.sum(axis=1))


@pytest.mark.parametrize(
    ("second", "bound"), [(0.01, 1e-4), (0.3, 1e-4), (0.7, 1e-4), (0.9, 0.01), (1.0, 0.01)]
)
def test_the_first_eigenvalue_keeps_its_bound(second, bound):
    others = second * np.random.default_rng(0).uniform(0, 1, (200 * LANES, 7)) ** 3
    assert errors(np.c_[np.tile([1, second], (len(others), 1)), others]).max() <= bound
