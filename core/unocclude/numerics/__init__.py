"""Mathematics on plain arrays. Nothing here knows of takes.

Unless a function says otherwise, time is the first axis and a missing value is NaN.
"""
