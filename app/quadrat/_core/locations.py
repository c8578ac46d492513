"""Where the bundled files and the user's disposable files are."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel or desktop bundle carries the data inside the package; a checkout keeps it at the root.
_DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent.parent

MANUAL = _DATA / "docs"
MODELS = _DATA / "models"
RESOURCES = _DATA / "resources"


def cache_folder() -> Path:
    """The folder of what can be recomputed. It may be deleted at any time."""
    return _home("cache") or platformdirs.user_cache_path("Quadrat", appauthor=False)


def state_folder() -> Path:
    """The folder of preferences, logs and backups."""
    return _home("state") or platformdirs.user_data_path("Quadrat", appauthor=False)


def _home(part: str) -> Path | None:
    home = os.environ.get("QUADRAT_HOME")
    return Path(home) / part if home else None
