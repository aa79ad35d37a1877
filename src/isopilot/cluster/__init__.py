"""Campaigns on a cluster whose nodes share nothing but a file system.

The *controller* divides points into *bundles* and submits an allocation for each. There a *worker*
runs them in the private folder of its *attempt*. Only the holder of the campaign's lock moves
points from there into the campaign, so no point ever has two writers.
"""
