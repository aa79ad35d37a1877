"""A campaign: its settings, its plan of points, and the folder that stores them."""
