"""Code shared by ZGY and Zarr, which store samples in small boxes called bricks or chunks."""
