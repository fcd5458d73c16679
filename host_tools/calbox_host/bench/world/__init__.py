"""The physical world of the bench: a stage and the instruments on it, whose errors are known.

Lengths are in millimetres and angles in arcseconds. Nothing here knows of chips or of the box.
"""
