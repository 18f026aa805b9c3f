"""The frame around the views: application, window, menus, docks and theme."""
