"""The background service, which shares this machine's slots among campaigns.

The service itself only keeps the *registry* and shares out *slots*. Each campaign is supervised by
a *runner*, a process with the submitter's environment, so whatever befalls one campaign (a slow
plan, a hung file system, a crash) befalls no other.
"""

from isopilot.service.registry import Entry, campaigns

__all__ = ["Entry", "campaigns"]
