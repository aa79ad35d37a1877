"""What ``import isopilot`` gives for campaigns. It may use every stage of the pipeline."""

from isopilot.api.campaign import Campaign
from isopilot.api.functions import check, open, run, submit

__all__ = ["Campaign", "check", "open", "run", "submit"]
