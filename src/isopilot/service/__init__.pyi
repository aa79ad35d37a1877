from .client import start as start
from .client import stop as stop
from .registry import Entry as Entry
from .registry import campaigns as campaigns
