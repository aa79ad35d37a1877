"""The command ``isopilot service``."""

import json
import logging
from typing import Annotated

import typer

from isopilot.cli import options
from isopilot.display.live import say
from isopilot.units.printing import counted, printable

_NOT_RUNNING = 1  # the exit code


def start(
    jobs: options.Jobs = None,
    foreground: Annotated[
        bool, typer.Option("--foreground", help="Stay attached, as systemd wants.")
    ] = False,
) -> None:
    """Start the service. It takes up all that was unfinished."""

    from isopilot.service import client, daemon
    from isopilot.service.home import Home
    from isopilot.supervisor.cores import usable_cores

    if foreground:
        logging.basicConfig(format="%(message)s")
        daemon.serve(Home.here(), jobs or usable_cores())
        return
    started = client.start(jobs)
    reply = client.ask("status")
    how = "has started" if started else "is running already"
    say(f"The service {how}, with {counted(reply['slots'], 'slot')} (pid {reply['pid']}).")
    if jobs and jobs != reply["slots"]:
        say(f"For {counted(jobs, 'slot')}, stop it and start it again; no work is lost.")


def stop() -> None:
    """Checkpoint every job and stop. The campaigns go on at the next start."""
    from isopilot.service import client

    say("Stopped, with nothing lost." if client.stop() else "The service is not running.")


def status(format: options.Format = "text") -> None:
    """List the service's campaigns. The exit code is 1 if it is not running."""
    from isopilot.service import campaigns, client
    from isopilot.service.home import Home

    here = Home.here()
    reply = client.ask("status") if here.holder() else {"pid": None, "slots": None, "jobs": {}}
    jobs = reply.pop("jobs")
    shown = ("folder", "state", "priority", "executor", "note")
    rows = [
        {name: getattr(entry, name) for name in shown} | {"jobs": jobs.get(entry.folder, 0)}
        for entry in campaigns()
    ]
    if format == "json":
        running = bool(reply["pid"])
        print(json.dumps({"running": running, "host": here.host, **reply, "campaigns": rows}))
    else:
        how = "not running"
        if reply["pid"]:
            busy = f"{sum(jobs.values())} of {counted(reply['slots'], 'slot')} busy"
            how = f"running (pid {reply['pid']}): {busy}"
        print(f"The service on {here.host} is {how}.")
        if rows:
            print("state      priority   jobs  campaign")
        for row in rows:
            where = row["jobs"] if row["executor"] == "local" else row["executor"]
            what = printable(row["folder"] + (f" ({row['note']})" if row["note"] else ""))
            print(f"{row['state']:<9}  {row['priority']:>8}  {where:>5}  {what}")
        for home in Home.everywhere():
            if home != here and home.holder():
                print(f"You have a service on {home.host} too.")
    if not reply["pid"]:
        raise typer.Exit(_NOT_RUNNING)


def logs(
    lines: Annotated[
        int, typer.Option("--lines", "-n", min=0, max=10**6, metavar="N", help="The last N.")
    ] = 50,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Go on printing new lines.")
    ] = False,
) -> None:
    """Print the service's log."""
    from isopilot.service.home import Home
    from isopilot.service.logs import read_log

    log = Home.here().log
    if not log.exists():
        say("There is no log, as the service has not run on this host.")
        return
    for line in read_log(log, lines, follow=follow):
        print(printable(line), flush=follow)


def unit(jobs: options.Jobs = None) -> None:
    """Print a systemd user unit that runs the service."""
    from isopilot.service.home import Home
    from isopilot.service.systemd import user_unit

    print(user_unit(Home.here(), jobs), end="")
