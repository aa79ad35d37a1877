"""``python -m isopilot``: the same as the ``isopilot`` command."""

from isopilot.cli import main

main()
