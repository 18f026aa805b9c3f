"""The 3D view. `staging` turns the take into a `Scene`, which OpenGL or QPainter draws through one `Camera`."""

from unocclude_app.views.viewport.widget import Viewport

__all__ = ["Viewport"]
