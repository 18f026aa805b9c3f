"""Tracks by frames, coloured by status."""

from unocclude_app.views.heatmap.widget import Heatmap

__all__ = ["Heatmap"]
