"""A small U-Net for sections, in JAX."""
