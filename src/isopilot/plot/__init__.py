"""Every matplotlib figure, in one palette.

Each function draws on the axes that it is given, or else on a new figure, and returns the axes.
A new figure is not known to pyplot: save it with ``ax.figure.savefig(path)``.

``COLOURS`` lists the colours of the series. The first six are Okabe and Ito's, which colour-blind
readers can tell apart.
"""

import lazy_loader

# The public names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
