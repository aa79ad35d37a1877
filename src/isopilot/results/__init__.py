"""What a stored campaign says: its points, their observables, and their samples."""
