"""Which point, chain or pressure runs next, and on how much CPU."""
