"""Fuzzy rules from attribute classes to the classes of a well log."""

from dataclasses import dataclass

import numpy as np

from seisml.methods.fuzzy.estimator import FuzzySOM


@dataclass(frozen=True, eq=False)
class Rules:
    strengths: np.ndarray  # (attribute classes, log classes): summed products of memberships
    log_values: np.ndarray  # the center of each log class, in ascending order

    @classmethod
    def fit(cls, memberships: np.ndarray, log: np.ndarray, fuzziness: float) -> "Rules":
        """Cluster the log, and relate its classes to the (samples, classes) ``memberships``.

        The log gets as many classes as the attributes have, or fewer if it has fewer distinct
        values.
        """
        spread = log.std() or 1
        count = min(memberships.shape[1], len(np.unique(log)))
        start = np.quantile(np.unique(log), (np.arange(count) + 0.5) / count) / spread
        classes = FuzzySOM(clusters=count, fuzziness=fuzziness, metric="euclidean", init=start)
        log_memberships = classes.fit_transform(log[:, None] / spread)
        order = np.argsort(classes.centers_[:, 0])
        return cls(
            memberships.T.astype(float) @ log_memberships[:, order],
            classes.centers_[order, 0] * spread,
        )

    def class_values(self, rule: str) -> np.ndarray:
        """Return each attribute class's log value, by its strongest rule or a weighted mean."""
        if rule == "strongest":
            return self.log_values[self.strengths.argmax(axis=1)]
        return self.strengths @ self.log_values / self.strengths.sum(axis=1)


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Return Pearson's correlation, or 0 if either input is constant."""
    a, b = first - first.mean(), second - second.mean()
    size = np.linalg.norm(a) * np.linalg.norm(b)
    return float(a @ b / size) if size > 0 else 0.0
