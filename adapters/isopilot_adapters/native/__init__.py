"""The native engine's adapter and its child, which must start quickly: so nothing is imported."""
