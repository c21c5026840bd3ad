"""Our encoder in JAX against the same blocks in transformers, on an F3 inline."""

import numpy as np
import torch
from harness import THREADS, race, report, require_same, workspace
from transformers import Dinov2Model

from seisml import open_volume
from seisml.formats.encoder_weights import REPOSITORY, read_weights
from seisml.kernels.xla import use_threads
from seisml.methods.encoder import BLOCKS, Encoder, folded

if __name__ == "__main__":
    with workspace(__doc__) as f3:
        section = open_volume(f3 / "amplitude.sgy")[100, :700, :252].T
        image = np.ascontiguousarray(0.7 * np.clip(section / section.std(), -3, 3))
        use_threads(THREADS)
        torch.set_num_threads(THREADS)
        ours = Encoder(folded(read_weights(None)))
        peer = Dinov2Model.from_pretrained(REPOSITORY, num_hidden_layers=BLOCKS).eval()

        def theirs() -> np.ndarray:
            with torch.no_grad():
                colored = torch.from_numpy(image).expand(1, 3, -1, -1)
                states = peer(colored, output_hidden_states=True).hidden_states
                taps = [torch.layer_norm(states[n][0, 1:], (384,), eps=1e-6) for n in (3, 6)]
                return torch.cat(taps, 1).numpy().reshape(18, 50, -1)

        require_same("features of unit variance", ours.tokens(image), theirs(), 0.05)
        mine, other = race(lambda: ours.tokens(image), theirs)
        report("encoder: times as fast as PyTorch", other / mine, detail=f"{mine:.2f} s a line")
