"""Where the dashboard's own files are, in a checkout and in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_INSTALLED = _PACKAGE / "dashboard"

DASHBOARD = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parent
ASSETS = DASHBOARD / "assets"
