"""One module per command, or family of commands, each with a ``register(app)``."""
