"""Files that other programs write, with one module for each format."""
