"""The 3D view.

A `Stage` gives the take's points in stage space, where Y is up, the floor is at 0 and the performer is about 1 tall.
`SceneBuilder` makes a `Scene` of dots, lines and triangles of them. OpenGL or QPainter draws that through a `Camera`.
`Framing` aims the camera, a `Gesture` reads the mouse, and a `Selector` acts on what is under it.
"""

from unocclude_app.views.viewport.widget import Viewport

__all__ = ["Viewport"]
