"""A campaign's folder: its manifest, its points' records and samples, its index and its lock."""
