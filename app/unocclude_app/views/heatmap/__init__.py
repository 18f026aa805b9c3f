"""The heatmap: a row for each track and a column for each frame, coloured by status or by slip."""

from unocclude_app.views.heatmap.widget import Heatmap

__all__ = ["Heatmap"]
