"""``ica_fusion``: fuse attributes slice by slice, in the ICA domain of their patches."""

from seisml.learning.domains import Voxels
from seisml.learning.learners.fusion import Fusion, require_room
from seisml.learning.pipelines import project
from seisml.options.decomposition import FusionOptions
from seisml.run.lifetime import Run


def execute(run: Run, options: FusionOptions) -> None:
    stack = run.inputs.open(options.inputs)  # an attribute may be given twice, to count twice
    require_room(stack, options.patch_size)
    project(run, options, Fusion, Voxels(stack))
