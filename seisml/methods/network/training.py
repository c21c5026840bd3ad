"""Train the U-Net with AdamW, and stop early when the held-out loss no longer improves.

The learning rate warms up, stays level, and decays at the end. Unlike a cosine schedule, this
one does not need to know the number of steps in advance.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_softmax

from seisml.errors import SeismlError
from seisml.methods.network import unet

Shapes = tuple[tuple[str, tuple[int, ...]], ...]
Batch = tuple[np.ndarray, np.ndarray]  # input cells, and label counts
_SHARDS = 2  # batches whose gradients are computed side by side, and averaged


class DivergedError(SeismlError):
    """Raised when the training loss becomes NaN or infinite."""


@dataclass(frozen=True)
class TrainingSettings:
    learning_rate: float = 0.007
    warmup_steps: int = 15
    decay_share: float = 0.6  # the ratio of decay steps to the steps before the decay
    check_steps: int = 20  # steps between evaluations of the held-out loss
    patience: int = 3  # evaluations without improvement, after which the decay begins
    least_improvement: float = 0.02  # relative


class TrainedNetwork(NamedTuple):
    shapes: Shapes
    parameters: np.ndarray  # one vector, since updating many small arrays compiles slowly
    moments: np.ndarray  # (2, channels): the running mean and variance of the batch normalization
    losses: np.ndarray  # of each training step

    @classmethod
    def initial(cls, shapes: Shapes, seed: int) -> "TrainedNetwork":
        layers = unet.initial(dict(shapes), np.random.default_rng(seed))
        parameters = np.concatenate([part.ravel() for layer in layers.values() for part in layer])
        channels = sum(shape[3] for _, shape in shapes[:-1])
        return cls(shapes, parameters, np.ones((2, channels), np.float32), np.empty(0))

    def folded(self) -> dict[str, np.ndarray]:
        """Return the plain kernels and biases that ``unet.logits`` takes."""
        layers = _layers(self.shapes, np.asarray(self.parameters))
        return unet.folded(layers, _by_layer(self.shapes, self.moments))


def train(
    network: TrainedNetwork,
    draw_batch: Callable[[int, int], Batch],
    held_out: Batch | None,
    most_steps: int,
    settings: TrainingSettings,
    threads: int,
    advance: Callable[[float], None],
) -> TrainedNetwork:
    """Train a U-Net with AdamW, starting from its current parameters.

    Parameters
    ----------
    network
        A new or already trained network.
    draw_batch
        Returns a training batch, given the step and the shard number.
    held_out
        The batch for early stopping, or None to run all the steps.
    most_steps
        The maximum number of steps, including the decay of the learning rate.
    settings, threads
        The learning-rate schedule and stopping rule, and the number of threads.
    advance
        Is called with a count of steps, to report progress.

    Returns
    -------
    The trained network, with the loss at each step.

    Raises
    ------
    DivergedError
        If the loss is not finite.

    Notes
    -----
    The loss is the cross-entropy per labelled sample, where n is the count of each facies' labels
    in each output cell::

        loss = -sum(n * log softmax(logits)) / sum(n)
    """
    from seisml.kernels.xla import use_threads

    use_threads(threads)
    gradient, update, start = _compiled()
    state, losses = start(network.parameters), list[float]()
    stopping = _EarlyStopping(settings)
    decay_from = max(round(most_steps / (1 + settings.decay_share)), 1)

    def shard(number: int) -> Any:
        loss, *rest = gradient(network.shapes, network.parameters, *draw_batch(len(losses), number))
        return float(loss), *rest

    with ThreadPoolExecutor(min(threads, _SHARDS)) as pool:
        while (step := len(losses)) < (
            steps := min(round(decay_from * (1 + settings.decay_share)), most_steps)
        ):
            # The first call compiles, which two threads would each do.
            shards = (pool.map if step else map)(shard, range(_SHARDS))
            shard_losses, moments, gradients = zip(*shards, strict=True)
            losses.append(_finite(sum(shard_losses) / _SHARDS, step))
            # An optax schedule has a fixed length, but early stopping shortens this one.
            rate = min(
                (step + 1) / settings.warmup_steps, 1, (steps - step) / max(steps - decay_from, 1)
            )
            parameters, state = update(
                network.parameters, state, gradients, settings.learning_rate * rate
            )
            keep = min(step / (step + 3), 0.95)
            running = keep * network.moments + (1 - keep) * np.mean(moments, axis=0)
            network = network._replace(parameters=parameters, moments=running.astype(np.float32))
            is_due = step < decay_from and (step + 1) % settings.check_steps == 0
            if held_out and is_due and stopping.is_over(_loss(network, held_out, pool.map)):
                decay_from = step + 1
            advance(1)
    advance(most_steps - len(losses))
    return network._replace(parameters=np.asarray(network.parameters), losses=np.array(losses))


@dataclass
class _EarlyStopping:
    settings: TrainingSettings
    best: float = math.inf
    checks_since_best: int = 0

    def is_over(self, loss: float) -> bool:
        self.checks_since_best += 1
        if loss < (1 - self.settings.least_improvement) * self.best:
            self.best, self.checks_since_best = loss, 0
        return self.checks_since_best >= self.settings.patience


def _finite(loss: float, step: int) -> float:
    if not math.isfinite(loss):
        raise DivergedError(
            f"The network's training diverged at step {step + 1}. Try another --seed or --method, "
            "and look for extreme values in the volumes."
        )
    return loss


def _loss(network: TrainedNetwork, batch: Batch, each: Callable[..., Any]) -> float:
    arrays = network.folded()
    logits = np.stack(list(each(lambda cells: unet.logits(arrays, cells), batch[0])))
    return float(-(batch[1] * log_softmax(logits, axis=-1)).sum() / max(batch[1].sum(), 1))


def _layers(shapes: Shapes, parameters: Any) -> dict[str, Any]:
    """Cut the parameter vector into each layer's kernel, gain and bias."""
    layers, start = {}, 0
    for name, shape in shapes:
        end, width = start + math.prod(shape), shape[3]
        gain, bias = parameters[end : end + width], parameters[end + width : end + 2 * width]
        layers[name], start = (parameters[start:end].reshape(shape), gain, bias), end + 2 * width
    return layers


def _by_layer(shapes: Shapes, moments: Any) -> dict[str, Any]:
    ends = np.cumsum([0, *(shape[3] for _, shape in shapes[:-1])])
    return {name: moments[:, a:b] for (name, _), a, b in zip(shapes, ends, ends[1:], strict=False)}


@lru_cache(1)
def _compiled() -> tuple[Any, Any, Any]:
    import optax
    from jax.flatten_util import ravel_pytree

    from seisml.kernels.xla import jax, jnp

    optimizer = optax.chain(
        optax.clip_by_global_norm(2.0),
        optax.scale_by_adam(b2=0.99),
        optax.add_decayed_weights(0.02),
    )

    def gradient(shapes: Shapes, parameters: Any, cells: Any, targets: Any) -> tuple[Any, Any, Any]:
        def loss(layers: Any) -> tuple[Any, Any]:
            logits, moments = unet.training_logits(layers, cells)
            total = optax.softmax_cross_entropy(logits, targets).sum()
            return total / jnp.maximum(targets.sum(), 1), moments

        (value, moments), gradients = jax.value_and_grad(loss, has_aux=True)(
            _layers(shapes, parameters)
        )
        return (
            value,
            jnp.concatenate([jnp.stack(moments[name]) for name, _ in shapes[:-1]], 1),
            ravel_pytree([gradients[name] for name, _ in shapes])[0],  # JAX would sort a dict
        )

    def update(parameters: Any, state: Any, gradients: Sequence[Any], rate: Any) -> Any:
        steps, state = optimizer.update(sum(gradients) / len(gradients), state, parameters)
        return parameters - rate * steps, state

    return jax.jit(gradient, static_argnums=0), jax.jit(update), jax.jit(optimizer.init)
