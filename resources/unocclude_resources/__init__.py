"""The icons, the style sheet and the desktop entry."""

from pathlib import Path

FOLDER = Path(__file__).parent
