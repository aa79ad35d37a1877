"""A campaign file: its settings, and the plan of points that they make."""
