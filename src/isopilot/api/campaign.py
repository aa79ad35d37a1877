"""``isopilot.Campaign``: the stored results, with the tables, figures and files made of them."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from isopilot.files.paths import expanded
from isopilot.results import campaign as stored

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

log = logging.getLogger("isopilot")

Files = str | Path | Iterable[str | Path]


class Campaign(stored.Campaign):
    """The results in a campaign's folder. ``isopilot.open`` and ``isopilot.run`` give one.

    Each method reads the folder anew, so it follows a campaign that is still running. A notebook
    shows it as a table.

    Args:
        folder: The campaign's folder, or its file if it ran in the default folder.

    Attributes:
        folder: The campaign's folder, as an absolute path.
        manifest: The plan as it was last run, when this object was made.

    Raises:
        IsopilotError: No campaign has been run there, or a newer release stored it.
    """

    def to_dataframe(self, unit: str | None = None) -> pandas.DataFrame:
        """Give the results as a table, with a row for each point. It needs pandas.

        Args:
            unit: The unit of loadings, as for ``results``.

        Returns:
            The columns of ``records``. Look at ``status`` before you use a row. The table's
            ``attrs["units"]`` gives each column's unit, such as Pa for ``pressure``.
        """
        from isopilot.display.frames import data_frame
        from isopilot.report.stored import axis_units

        return data_frame(self.records(unit), axis_units(self._now().manifest))

    def plot(
        self,
        observable: str | None = None,
        *,
        unit: str | None = None,
        framework: str | None = None,
        gas: str | None = None,
        measured: Files = (),
        log: bool | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw an observable with its 95% intervals. A point that has not converged is hollow.

        Args:
            observable: loading, excess, enthalpy, selectivity, henry, or one that the campaign
                names. The default is the first of these that it has.
            unit: The unit of loadings, as for ``results``.
            framework: Draw only this framework.
            gas: Draw only this gas or mixture.
            measured: Files of measured isotherms, to draw beside the loadings.
            log: Whether the x axis is logarithmic. By default it is if it spans over two decades.
            ax: The matplotlib axes to draw on. The default is a new figure of pyplot's.

        Returns:
            The axes. ``ax.figure.savefig(path)`` saves the figure.

        Raises:
            InputError: No point has a value of this observable, or nothing varies to plot against.
        """
        from isopilot.report.export.figures import draw_together
        from isopilot.report.export.selection import Selection
        from isopilot.report.overlays import read_all

        selection = Selection.of(self._now(), unit, framework=framework, gas=gas)
        return draw_together(selection, observable, read_all(_paths(measured)), log, ax)

    def report(
        self, to: str | Path | None = None, *, measured: Files = (), traces: int = 300
    ) -> Path:
        """Write the report: one HTML file that needs no network.

        Args:
            to: Where to write it. The default is report.html in the campaign's folder.
            measured: Files of measured isotherms, to draw beside the loadings.
            traces: The most points whose traces it holds.

        Returns:
            The file's path.
        """
        from isopilot.report.html.page import write_report
        from isopilot.report.overlays import read_all

        path = expanded(to) if to else None
        return write_report(self._now(), path, measured=read_all(_paths(measured)), traces=traces)

    def export(
        self,
        format: str = "csv",
        to: str | Path | None = None,
        *,
        unit: str | None = None,
        framework: str | None = None,
        gas: str | None = None,
        measured: Files = (),
        log: bool | None = None,
    ) -> list[Path]:
        """Write the results as files, as ``isopilot export`` does.

        Args:
            format: csv or json for a table, aif for isotherms, png, svg or pdf for figures at the
                size of a journal's column, or langmuir for fitted parameters.
            to: The folder to write in. The default is export in the campaign's folder.
            unit: The unit of loadings, as for ``results``.
            framework: Export only this framework.
            gas: Export only this gas or mixture.
            measured: Files of measured isotherms, for figures.
            log: Whether a figure's x axis is logarithmic, as for ``plot``.

        Returns:
            The files' paths. There are none if no point has a result that the format can hold.
        """
        from isopilot.report.export.formats import export
        from isopilot.report.export.selection import Selection

        selection = Selection.of(self._now(), unit, framework=framework, gas=gas)
        return list(export(selection, format, expanded(to) if to else None, _paths(measured), log))

    def to_pygaps(
        self, unit: str | None = None, *, framework: str | None = None, gas: str | None = None
    ) -> list[Any]:
        """Convert the isotherms of pure gases for pyGAPS, which must be installed.

        Args:
            unit: The unit of loadings, as for ``results``, but not molecules/uc.
            framework: Convert only this framework.
            gas: Convert only this gas.

        Returns:
            A ``pygaps.PointIsotherm`` for each framework, gas and temperature. It holds the
            absolute loadings that have converged, against the pressure in Pa. Its column
            ``amount_uncertainty`` holds the half-widths of their 95% intervals.

        Raises:
            InputError: The campaign has no isotherm of a pure gas with a converged point.
        """
        from isopilot.report.export.formats import pygaps_isotherms
        from isopilot.report.export.selection import Selection

        return pygaps_isotherms(Selection.of(self._now(), unit, framework=framework, gas=gas))

    def wait(self) -> stored.Progress:
        """Wait until nothing is running the campaign. Interrupting this does not stop it.

        Returns:
            Its ``status`` at the end.

        Raises:
            IsopilotError: The service could not run it.
        """
        from isopilot.running import collected
        from isopilot.service.waiting import wait

        wait(self.folder.resolve(), lambda news: log.info("%s", news))
        return collected(self.folder).status()

    def pause(self) -> None:
        """Checkpoint a submitted campaign's jobs, and give its cores to the service's others.

        On a cluster, its allocations run to their end, and no more are submitted.

        Raises:
            IsopilotError: This machine's service does not have the campaign, or it has ended.
        """
        from isopilot.service.control import pause

        pause(self.folder.resolve())

    def resume(self) -> None:
        """Go on with a campaign that is paused, or that the service could not run.

        Raises:
            IsopilotError: This machine's service does not have the campaign, or it has ended.
        """
        from isopilot.service.control import resume

        resume(self.folder.resolve())

    def cancel(self) -> stored.Progress:
        """Stop the campaign, whatever runs it. Nothing is lost: ``run`` or ``submit`` resumes it.

        Returns:
            Its ``status``, whose ``supervisor`` is None unless that has yet to stop.
        """
        from isopilot.cluster.cancelling import cancel
        from isopilot.service.control import take_back

        take_back(self.folder.resolve())
        cancel(self._store)
        return self.status()

    def _repr_html_(self) -> str:
        from isopilot.display.html import campaign_html

        return campaign_html(self._now())

    def _now(self) -> stored.Campaign:
        """The campaign with its present plan, which a later run may have changed."""
        return stored.Campaign(self.folder)


def _paths(files: Files) -> list[Path]:
    return [expanded(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]
