"""Label propagation along reflectors. Sections are (traces, samples)."""
