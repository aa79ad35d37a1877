"""One module per command, or family of commands, which app.py lists."""
