"""The command ``isopilot cancel``."""

import isopilot
from isopilot.cli import options
from isopilot.display import wording
from isopilot.display.live import say, showing_log


def cancel(folder: options.CampaignFolder) -> None:
    """Stop a campaign, whatever runs it. Nothing is lost: `run` or `submit` resumes it."""
    from isopilot.cluster.cancelling import cancel as cancel_campaign
    from isopilot.service import control
    from isopilot.store.campaign_folder import Store

    root = control.root_of(folder)
    if control.take_back(root) and not Store(root).exists():
        say("Its folder is gone, and the service has let go of it.")
        return
    with showing_log():
        stopped = cancel_campaign(Store.existing(folder))
    status = isopilot.open(folder).status()
    say(f"{wording.tally(status)}.")
    if not stopped:
        say(f"Its supervisor, {status.supervisor}, has been told, and has not stopped yet.")
