"""Has today's code store a campaign with the marks of release 0.1.0."""

from contextlib import contextmanager
from unittest.mock import patch

from isopilot.store.campaign_folder import Manifest


@contextmanager
def as_first_release():
    with (
        patch("isopilot.campaign.plan.__version__", "0.1.0"),
        patch("isopilot.supervisor.job.ledger.__version__", "0.1.0"),
        patch("isopilot.supervisor.job.ledger.Ledger.note_echo", return_value=""),
        patch("isopilot.supervisor.job.lifecycle.examine"),
        patch.object(Manifest, "is_unexamined", False),
    ):
        yield
