"""Docking for a ship with one propeller and one rudder."""

import pkgutil

# A source checkout would otherwise hide the message modules that the build generates elsewhere.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"
