"""The models of the four papers, and of their baselines, on plain arrays. Nothing here knows of takes."""
