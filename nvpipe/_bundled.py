"""Finds the folders that a wheel carries inside the package and a checkout keeps beside it."""

from pathlib import Path


def bundled(folder: str) -> Path:
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
