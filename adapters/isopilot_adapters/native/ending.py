"""How a child of the native engine ends."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import NoReturn

from isopilot import InputError
from isopilot_adapters.raspa3.child.protocol import Refusal


def run_and_exit(work: Callable[[], None]) -> NoReturn:
    """Do a child's work. A fault that it foresees becomes its last words and its exit code."""
    code = 0
    try:
        work()
    except (Refusal, InputError) as error:
        print(error, file=sys.stderr)
        code = error.exit_code if isinstance(error, Refusal) else Refusal.exit_code
    except OSError as error:
        print(f"the engine could not write its output: {error.strerror}", file=sys.stderr)
        code = 1
    os._exit(code)  # the files are closed, and taking Python apart is only a cost
