"""``geobodies``: the connected bodies of any facies volume."""

import numpy as np

from seisml.engine.bodies import write_bodies
from seisml.engine.stack import Block
from seisml.errors import InputError, unknown_name
from seisml.formats.colorbars import read_colorbar
from seisml.options.geobodies import GeobodyOptions
from seisml.run.lifetime import Run


def execute(run: Run, options: GeobodyOptions) -> None:
    stack = run.open(options.inputs)
    bar = read_colorbar(stack.volumes[0].path.with_suffix(".csv"))
    names = bar.names if bar else {}
    numbers = {name: number for number, name in names.items()}
    for name in options.facies or ():
        if name not in numbers and not name.isdecimal():
            raise unknown_name("facies", name, numbers)
    only = tuple(numbers.get(name) or int(name) for name in options.facies or ())
    write_bodies(run, stack, names, options, lambda block: _facies(block, only))


def _facies(block: Block, only: tuple[int, ...]) -> np.ndarray:
    values = np.where(block.live, block.values[0][block.core], 0)
    if (is_wrong := np.rint(values).clip(0, 2**24) != values).any():
        raise InputError(
            f"{block.stack.volumes[0].path} is not a facies volume: it holds "
            f"{values[is_wrong][0]:g}, and facies are whole numbers from 1, with 0 for none."
        )
    return values * np.isin(values, only) if only else values
