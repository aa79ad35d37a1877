"""Constants, numbers and quantities as people type them, loadings, and how these are printed."""
