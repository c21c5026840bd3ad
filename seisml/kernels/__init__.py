"""Tools that all compiled code shares: the kernel decorator, SIMD vectors, and threads."""
