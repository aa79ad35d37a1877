"""A check of a campaign on a second engine: the points to rerun, and whether the two agree."""
