"""The background service, which shares this machine's slots among campaigns.

The service itself only keeps the *registry* and shares out *slots*. Each campaign is supervised by
a *runner*, a process with the submitter's environment, so whatever befalls one campaign (a slow
plan, a hung file system, a crash) befalls no other.
"""

import lazy_loader

# The public names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
