"""SEPlib and AASPI ``.H`` volumes, and Madagascar ``.rsf``."""
