"""Two synthetic surveys with known answers, and a tour of the programs on them."""
