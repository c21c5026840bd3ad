"""Plain, stochastic and classification EM for Gaussian mixtures (Celeux and Govaert, 1992, 1995).

A sample is expanded into *terms*: 1, each x_i, and each x_i x_j with j <= i. A cluster's log
density is linear in the terms and its statistics are their sums, so both steps are plain vector
loops.
"""

from typing import Any, NamedTuple

import numpy as np

from seisml.kernels.compiled import inlined, kernel
from seisml.kernels.simd import (
    LANES,
    WIDE,
    aligned_zeros,
    exp2,
    fma,
    fold_sum,
    greater_bits,
    if_greater,
    lane_sum,
    load,
    load_wide,
    log2,
    maximum,
    splat_wide,
    store,
)
from seisml.methods.mixtures._small_matrices import cholesky, eigen

MODELS = ("EII", "VII", "EEI", "EVI", "VVI", "EEE", "EEV", "EVV", "VVV")
EII, VII, EEI, EVI, VVI, EEE, EEV, EVV, VVV = range(9)
_LOG2_E = 1.4426950408889634
NOISE_SLACK = 4096  # random numbers beyond one for each sample, so iterations can start anywhere


class State(NamedTuple):
    """One mixture being fitted, and its scratch space."""

    sums: np.ndarray  # (clusters, terms)
    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    coefficients: np.ndarray  # (clusters, terms): of the log2 of weight times density
    labels: np.ndarray  # float32, to be compared in vectors
    logits: np.ndarray  # (clusters + 2, WIDE)
    squares: np.ndarray  # (clusters + 2, attributes, attributes)
    vectors: np.ndarray  # (clusters + 1, attributes)

    @classmethod
    def empty(cls, clusters: int, attributes: int, terms: np.ndarray) -> "State":
        matrix, by_term = (attributes, attributes), (clusters, terms.shape[1])
        return cls(
            np.zeros(by_term),
            np.zeros(clusters),
            np.zeros((clusters, attributes)),
            np.zeros((clusters, *matrix)),
            np.zeros(by_term, np.float32),
            aligned_zeros((len(terms), WIDE)),
            aligned_zeros((clusters + 2, WIDE)),
            np.zeros((clusters + 2, *matrix)),
            np.zeros((clusters + 1, attributes)),
        )


@kernel
def k_means(points: np.ndarray, centers: np.ndarray, sums: np.ndarray, labels: np.ndarray) -> None:
    """Lloyd's algorithm on (2, samples) from the given centers, for up to 300 iterations."""
    x, y = points[0], points[1]
    for _ in range(300):
        changes = 0
        sums[:] = 0
        for n in range(len(x)):
            best, least = 0, np.inf
            for g in range(len(centers)):
                distance = (x[n] - centers[g, 0]) ** 2 + (y[n] - centers[g, 1]) ** 2
                best, least = (g, distance) if distance < least else (best, least)
            changes += labels[n] != best
            labels[n] = best
            sums[best, 0] += x[n]
            sums[best, 1] += y[n]
            sums[best, 2] += 1
        for g in range(len(centers)):
            if sums[g, 2]:
                centers[g, 0], centers[g, 1] = sums[g, 0] / sums[g, 2], sums[g, 1] / sums[g, 2]
        if changes == 0:
            break


@kernel
def _sum_terms(terms: np.ndarray, totals: np.ndarray, state: State) -> None:
    """Sum each cluster's ``terms``, which are (blocks, terms, WIDE).

    The first cluster's sums are the ``totals`` minus those of the other clusters.
    """
    blocks, count, _ = terms.shape
    sums = state.sums
    for f in range(count):
        sums[0, f] = totals[f]
    for g in range(1, len(sums)):
        for f in range(count):
            sums[g, f] = 0
        for start in range(0, blocks, 16):  # 16 blocks fit the cache, and limit float32 rounding
            for f in range(count):
                total = splat_wide(0.0)
                for block in range(start, min(start + 16, blocks)):
                    gap = load_wide(state.labels, block * WIDE) - g
                    total += if_greater(
                        0.25, gap * gap, load_wide(terms, (block * count + f) * WIDE), 0.0
                    )
                sums[g, f] += lane_sum(fold_sum(total))
        for f in range(count):
            sums[0, f] -= sums[g, f]


@inlined
def _logits(terms: np.ndarray, block: int, state: State) -> Any:
    """Store every cluster's log2 density for one block, and return their maximum."""
    count, top = terms.shape[1], splat_wide(-1e30)
    for g in range(len(state.sums)):
        logit = splat_wide(0.0)
        for f in range(count):
            logit = fma(
                load_wide(terms, (block * count + f) * WIDE), state.coefficients[g, f], logit
            )
        store(state.logits, g * WIDE, logit)
        top = maximum(top, logit)
    return top


@inlined
def _exponentiate(state: State, top: Any) -> Any:
    total = splat_wide(0.0)
    for g in range(len(state.sums)):
        total += exp2(load_wide(state.logits, g * WIDE) - top)
        store(state.logits, g * WIDE, total)
    return total


@kernel
def _assign(terms: np.ndarray, noise: np.ndarray, offset: int, state: State) -> bool:
    """Label each sample by its best cluster, or by a draw if ``offset`` into ``noise`` is >= 0."""
    changed = 0
    for block in range(len(terms)):
        top, label = _logits(terms, block, state), splat_wide(0.0)
        if offset >= 0:
            drawn = _exponentiate(state, top) * load_wide(noise, offset + block * WIDE)
            for g in range(len(state.sums) - 1):
                label += if_greater(drawn, load_wide(state.logits, g * WIDE), 1.0, splat_wide(0.0))
        else:
            for g in range(len(state.sums)):
                label = if_greater(top, load_wide(state.logits, g * WIDE), label, g)
        gap = label - load_wide(state.labels, block * WIDE)
        changed |= greater_bits(gap * gap, 0.25)
        store(state.labels, block * WIDE, label)
    return changed != 0


@kernel
def _log_likelihood(terms: np.ndarray, state: State) -> float:
    clusters, result = len(state.sums), 0.0
    for block in range(len(terms)):
        top, is_real = _logits(terms, block, state), load_wide(terms, block * terms.shape[1] * WIDE)
        store(
            state.logits, clusters * WIDE, if_greater(is_real, 0.5, _exponentiate(state, top), 1.0)
        )
        product = 1.0
        for lane in range(WIDE):
            product *= state.logits[clusters, lane]
        result += lane_sum(fold_sum(top)) / _LOG2_E + np.log(product)
    return result


@kernel
def fit(
    terms: np.ndarray,
    totals: np.ndarray,
    model: int,
    floor: np.ndarray,
    least: float,
    noise: np.ndarray,
    draws: int,
    state: State,
) -> float:
    """Fit a mixture from ``state.labels``: ``draws`` SEM iterations, then CEM to convergence.

    Returns the mixture's log-likelihood, or -inf if a cluster shrank below ``least`` samples.
    """
    for step in range(draws + 100):
        _sum_terms(terms, totals, state)
        for g in range(len(state.sums)):
            if state.sums[g, 0] < least:
                return -np.inf
        _estimate(model, floor, state)
        _set_coefficients(state)
        offset = step * 1237 % NOISE_SLACK if step < draws else -1
        if len(state.sums) == 1 or not (_assign(terms, noise, offset, state) or step < draws):
            break
    return _log_likelihood(terms, state)


@kernel
def _expect(terms: np.ndarray, lanes: np.ndarray, state: State) -> float:
    """Run the E-step: sum the terms weighted by each posterior, and return the log-likelihood."""
    (clusters, count), likelihood = state.sums.shape, 0.0
    state.sums[:] = 0
    for start in range(0, len(terms), 64):  # short sums limit float32 rounding
        lanes[:] = 0
        for block in range(start, min(start + 64, len(terms))):
            top, total = _logits(terms, block, state), splat_wide(0.0)
            for g in range(clusters):
                posterior = exp2(load_wide(state.logits, g * WIDE) - top)
                store(state.logits, g * WIDE, posterior)
                total += posterior
            is_real, scale = load_wide(terms, block * count * WIDE), 1.0 / total
            likelihood += lane_sum(fold_sum(is_real * (top + log2(total))))
            for g in range(clusters):
                posterior = load_wide(state.logits, g * WIDE) * scale
                for f in range(count):
                    part = fold_sum(posterior * load_wide(terms, (block * count + f) * WIDE))
                    place = (g * count + f) * LANES
                    store(lanes, place, load(lanes, place) + part)
        for g in range(clusters):
            for f in range(count):
                state.sums[g, f] += lane_sum(load(lanes, (g * count + f) * LANES))
    return likelihood / _LOG2_E


@kernel
def fit_soft(
    terms: np.ndarray,
    totals: np.ndarray,
    model: int,
    floor: np.ndarray,
    tolerance: float,
    lanes: np.ndarray,
    state: State,
) -> float:
    """Run plain EM from ``state.labels`` until the log-likelihood changes by under ``tolerance``.

    Returns that likelihood, or -inf if a cluster emptied.
    """
    _sum_terms(terms, totals, state)
    likelihood = -np.inf
    for _ in range(300):
        for g in range(len(state.sums)):
            if not state.sums[g, 0] > 0.5:
                return -np.inf
        _estimate(model, floor, state)
        _set_coefficients(state)
        before, likelihood = likelihood, _expect(terms, lanes, state)
        if abs(likelihood - before) < tolerance:
            break
    return likelihood


@kernel
def _estimate(model: int, floor: np.ndarray, state: State) -> None:
    """Run the M-step. Add ``floor`` to each covariance, then apply the model's constraints."""
    sums, weights, means, covariances = state.sums, state.weights, state.means, state.covariances
    clusters, size = means.shape
    count = 0.0
    for g in range(clusters):
        count += sums[g, 0]
    for g in range(clusters):
        weights[g], term, trace = sums[g, 0] / count, 1 + size, 0.0
        for i in range(size):
            means[g, i] = sums[g, 1 + i] / sums[g, 0]
            for j in range(i + 1):
                value = sums[g, term] / sums[g, 0] - means[g, i] * means[g, j]
                value = max(value, 0) + floor[i] if i == j else value if model >= EEE else 0.0
                covariances[g, i, j] = covariances[g, j, i] = value
                term += 1
            trace += covariances[g, i, i]
        for i in range(size if model <= VII else 0):
            covariances[g, i, i] = trace / size
    if model in (EII, EEI, EEE):
        for i in range(size):
            for j in range(size):
                pooled = 0.0
                for g in range(clusters):
                    pooled += weights[g] * covariances[g, i, j]
                covariances[:, i, j] = pooled
    elif model in (EVI, EVV):
        _share_volume(state)
    elif model == EEV:
        _share_shape(state)


@kernel
def _share_volume(state: State) -> None:
    (clusters, size), volumes, shared = state.means.shape, state.vectors, 0.0
    for g in range(clusters):
        volumes[g, 0] = np.exp(cholesky(state.covariances[g], state.squares[0]) / size)
        shared += state.weights[g] * volumes[g, 0]
    for g in range(clusters):
        for i in range(size):
            for j in range(size):
                state.covariances[g, i, j] *= shared / volumes[g, 0]


@kernel
def _share_shape(state: State) -> None:
    (clusters, size), axes, lengths = state.means.shape, state.squares, state.vectors
    shared = lengths[clusters]
    shared[:] = 0
    for g in range(clusters):
        eigen(state.covariances[g], lengths[g], axes[g])
        for k in range(size):
            shared[k] += state.weights[g] * lengths[g, k]
    for g in range(clusters):
        for i in range(size):
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += axes[g, k, i] * shared[k] * axes[g, k, j]
                state.covariances[g, i, j] = total


@kernel
def _set_coefficients(state: State) -> None:
    (clusters, size), lower, inverse = state.means.shape, state.squares[0], state.squares[1]
    for g in range(clusters):
        constant = np.log(state.weights[g]) - 0.5 * (
            cholesky(state.covariances[g], lower) + size * np.log(2 * np.pi)
        )
        for j in range(size):
            for i in range(j, size):
                total = 1.0 if i == j else 0.0
                for k in range(j, i):
                    total -= lower[i, k] * inverse[k, j]
                inverse[i, j] = total / lower[i, i]
        for i in range(size):
            slope = 0.0
            for j in range(size):
                precision = 0.0
                for k in range(max(i, j), size):
                    precision += inverse[k, i] * inverse[k, j]
                slope += precision * state.means[g, j]
                if j <= i:
                    state.coefficients[g, 1 + size + i * (i + 1) // 2 + j] = (
                        -precision * (0.5 if i == j else 1) * _LOG2_E
                    )
            state.coefficients[g, 1 + i] = slope * _LOG2_E
            constant -= 0.5 * slope * state.means[g, i]
        state.coefficients[g, 0] = constant * _LOG2_E
