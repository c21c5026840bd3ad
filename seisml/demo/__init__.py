"""A synthetic survey with known facies, and a tour of the programs on it."""
