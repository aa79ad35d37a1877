"""Shows the API reference the names that each package really exports, lazy ones too."""

import importlib
import re
from types import ModuleType


def on_page_markdown(markdown: str, **_: object) -> str:
    """Turn ``::: package`` into its docstring, and an entry for each of its public names."""
    return re.sub(r"^::: (\S+)$", lambda found: _entries(found[1]), markdown, flags=re.MULTILINE)


def _entries(package: str) -> str:
    module = importlib.import_module(package)
    names = [name for name in module.__all__ if not isinstance(getattr(module, name), ModuleType)]
    names += ["open"] if package == "isopilot" else []  # which a star import leaves out
    names.sort(key=lambda name: (not name.islower(), name))  # functions first
    return "\n\n".join([module.__doc__ or "", *(f"::: {package}.{name}" for name in names)])
