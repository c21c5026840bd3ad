"""Apply facies models saved in format 2, by release 0.2.0. New models do not use this code."""
