"""The mathematics, on plain arrays. Nothing here knows of takes."""
