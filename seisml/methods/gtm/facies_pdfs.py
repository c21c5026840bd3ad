"""Supervised GTM: each facies as a probability density over the latent nodes."""

import numpy as np

from seisml.methods.gtm.manifold import Manifold

_REACH = 0.08  # of the latent space's width


def facies_densities(
    manifold: Manifold, samples: np.ndarray, labels: np.ndarray, threads: int
) -> np.ndarray:
    """Return (facies, nodes): the mean responsibility of each facies' samples, in label order."""
    masses = [
        manifold.expectation(samples[labels == label].T, threads).mass
        for label in np.unique(labels)
    ]
    return np.array([mass / mass.sum() for mass in masses])


def facies_given_node(nodes: np.ndarray, densities: np.ndarray) -> np.ndarray:
    """Return (facies, nodes) probabilities of each facies, by Bayes' rule with equal priors.

    A little of each density is spread to its surroundings first, so that a node which no labelled
    sample visits goes to the facies nearest it in the latent space.
    """
    spread = np.array(
        [densities @ np.exp(-np.linalg.norm(nodes - node, axis=1) / _REACH) for node in nodes]
    ).T
    evidence = densities + 0.01 * spread / spread.sum(axis=1, keepdims=True)
    return evidence / evidence.sum(axis=0)
