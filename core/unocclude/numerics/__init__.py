"""General mathematics on plain arrays. Nothing here knows of takes, and the papers' models are in `papers`.

Unless a function says otherwise, time is the first axis and a missing value is NaN.
"""
