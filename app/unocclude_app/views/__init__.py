"""The widgets that draw the take: heatmap, curves and 3D view. They watch the document, and never each other."""
