"""What an engine's adapter implements, the values that cross to it, and how adapters are found."""
