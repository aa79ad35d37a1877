"""The small systems of ``physics.models``, as a campaign gives them: no idle site, no bare name."""

from dataclasses import replace

from tests.adapters.physics import models


def point_of(framework, cells, activities, **forces):
    point = models.point(framework, cells, activities, **forces)
    used = {*framework.sites, *(site.name for gas in activities for site in gas.sites)}
    sites = {name: replace(models.SITES[name], element="Si") for name in sorted(used)}
    forcefield = replace(point.system.forcefield, sites=sites)
    return replace(point, system=replace(point.system, forcefield=forcefield))
