"""Labels moved along the reflectors. Sections are (traces, samples)."""
