"""Valid sizes of a GTM's grids. It avoids NumPy, so that the option parser can import it too."""

from seisml.errors import InputError

DEFAULT_SIZES = {2: (1600, 144), 3: (1728, 125)}


def grid_sides(dimensions: int, nodes: int | None, functions: int | None) -> tuple[int, int]:
    """Return the counts of nodes and of basis functions along one side of the latent space."""
    if dimensions not in DEFAULT_SIZES:
        raise InputError(f"The latent space has 2 or 3 dimensions, not {dimensions}.")
    nodes = nodes or DEFAULT_SIZES[dimensions][0]
    functions = functions or DEFAULT_SIZES[dimensions][1]
    sides = (
        _side("--latent-points", nodes, dimensions),
        _side("--basis-functions", functions, dimensions),
    )
    if functions >= nodes:
        raise InputError(
            f"--basis-functions ({functions}) must be fewer than --latent-points ({nodes}). Try "
            f"--basis-functions {max(sides[0] // 3, 2) ** dimensions}, or --latent-points "
            f"{(sides[1] + 1) ** dimensions} or more."
        )
    return sides


def _side(flag: str, count: int, dimensions: int) -> int:
    side = max(round(abs(count) ** (1 / dimensions)), 2)
    if side**dimensions != count:
        below = max(side - (side**dimensions > count), 2)
        raise InputError(
            f"{flag} must be a {'square' if dimensions == 2 else 'cube'}, and {count} is not. The "
            f"nearest are {below**dimensions} and {(below + 1) ** dimensions}."
        )
    return side
