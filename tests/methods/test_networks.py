import subprocess
import sys

import numpy as np
import pytest
from earths import tiny_checkpoint
from scipy.special import erf, softmax
from support import noise

from seisml.methods import encoder
from seisml.methods.network import unet
from seisml.methods.network.training import TrainedNetwork, TrainingSettings, train


def test_mapping_in_numpy_equals_the_network_that_jax_trains():
    random = np.random.default_rng(0)
    weights = unet.initial(unet.layer_shapes(3, 2, (8, 12, 16)), random)
    weights = {name: (k, g, b + noise(len(b))) for name, (k, g, b) in weights.items()}
    x = noise(1, 8, 12, 3)
    trained, moments = unet.training_logits(weights, x)
    mapped = unet.logits(unet.folded(weights, moments), x[0])
    np.testing.assert_allclose(mapped, trained[0], atol=2e-3)
    assert mapped.shape == (8, 48, 2) and mapped.std() > 0.1


def test_the_encoder_is_a_plain_vision_transformer():
    w, image = tiny_checkpoint(width=128), noise(56, 56)

    def linear(x, name):
        return x @ w[f"{name}.weight"].T + w[f"{name}.bias"]

    def norm(x, name=None):
        x = (x - x.mean(1, keepdims=True)) / np.sqrt(x.var(1, keepdims=True) + 1e-6)
        return x * w[f"{name}.weight"] + w[f"{name}.bias"] if name else x

    stem = "embeddings.patch_embeddings.projection"
    x = np.einsum("aibj,ncij->abn", image.reshape(4, 14, 4, 14), w[f"{stem}.weight"]).reshape(
        16, -1
    )
    x, taps = (
        np.r_[w["embeddings.cls_token"][0], x + w[f"{stem}.bias"]]
        + w["embeddings.position_embeddings"][0],
        [],
    )
    for layer in (f"encoder.layer.{n}." for n in range(6)):
        q, k, v = (
            linear(norm(x, layer + "norm1"), f"{layer}attention.attention.{n}")
            for n in ("query", "key", "value")
        )
        heads = [
            softmax(q[:, h] @ k[:, h].T / 8, axis=1) @ v[:, h] for h in (slice(64), slice(64, 128))
        ]
        x = x + w[layer + "layer_scale1.lambda1"] * linear(
            np.hstack(heads), layer + "attention.output.dense"
        )
        hidden = linear(norm(x, layer + "norm2"), layer + "mlp.fc1")
        x = x + w[layer + "layer_scale2.lambda1"] * linear(
            hidden * (1 + erf(hidden / 2**0.5)) / 2, layer + "mlp.fc2"
        )
        taps.append(norm(x)[1:])
    ours = encoder.Encoder(encoder.folded(w)).tokens(image)
    np.testing.assert_allclose(ours.reshape(16, -1), np.c_[taps[2], taps[5]], atol=0.01)


REAL = """
import sys, zlib
import numpy as np
from scipy.ndimage import gaussian_filter
from seisml.formats.encoder_weights import NoWeightsError, read_weights
from seisml.kernels.xla import use_threads
from seisml.methods.encoder import Encoder, folded
try:
    weights = folded(read_weights(None))
except NoWeightsError as error:
    sys.exit(f"absent: {error}")
use_threads(int(sys.argv[1]))
image = np.random.default_rng(0).normal(size=(140, 280))
layered, chaotic = (gaussian_filter(image, s) for s in ((1.5, 20), 1.5))
image = np.c_[layered[:, :140] / layered.std(), chaotic[:, 140:] / chaotic.std()]
tokens = Encoder(weights).tokens(0.7 * image.astype("f4"))
first = np.linalg.svd((tokens - tokens.mean((0, 1))).reshape(200, -1))[0][:, 0].reshape(10, 20)
print(zlib.crc32(tokens.tobytes()), abs(np.sign(first[:, :10]).mean() - np.sign(first[:, 10:]).mean()) / 2)
"""


def test_the_real_encoder_tells_layers_from_chaos_on_any_number_of_threads(users_environment):
    printed = []
    for threads in ("1", "24"):
        done = subprocess.run(
            [sys.executable, "-c", REAL, threads],
            env=users_environment,
            capture_output=True,
            text=True,
        )
        if "absent: " in done.stderr:
            pytest.skip(f"the encoder's weights are {done.stderr[done.stderr.index('absent') :]}")
        assert done.returncode == 0, done.stderr
        printed.append(done.stdout.split())
    assert printed[0] == printed[1] and float(printed[0][1]) > 0.9


@pytest.mark.parametrize(
    ("is_learnable", "steps"), [(True, range(139, 141)), (False, range(20, 90))]
)
def test_training_stops_when_the_held_out_loss_stops_improving(is_learnable, steps):
    def batch(*seed):
        cells = np.random.default_rng(seed).standard_normal((2, 4, 4, 4), np.float32)
        source = cells if is_learnable else noise(*cells.shape, seed=seed[0] + 1)
        return cells, np.eye(2, dtype=np.float32)[(source > 0).reshape(2, 4, 16).astype(int)]

    network = TrainedNetwork.initial(tuple(unet.layer_shapes(4, 2, (16,)).items()), 0)
    settings = TrainingSettings(check_steps=10, learning_rate=0.01)
    assert len(train(network, batch, batch(999), 140, settings, 1, lambda _: None).losses) in steps
