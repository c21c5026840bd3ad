"""``ica_fusion``: fuse attributes slice by slice, in the ICA domain of their patches."""

from seisml.learning.learners.fusion import Fusion, require_room
from seisml.learning.pipelines import open_voxels, project
from seisml.options.decomposition import FusionOptions
from seisml.running.lifetime import Run


def execute(run: Run, options: FusionOptions) -> None:
    voxels = open_voxels(run, options, allow_repeats=True)  # a volume given twice counts twice
    require_room(voxels.stack, options.patch_size)
    project(run, options, Fusion, voxels)
