"""Facies from labelled lines: four learners that see whole sections, and their blend."""
