"""The systems on which isopilot can supervise an engine."""

import sys

from isopilot.errors import IsopilotError


def require_supported_system() -> None:
    """Refuse Windows, which has neither process groups nor the signals that stop an engine."""
    if sys.platform == "win32":
        raise IsopilotError(
            "isopilot cannot run simulations on Windows itself; install it in WSL, the Windows "
            "Subsystem for Linux."
        )
