"""Learning a conductivity meter's records from its display. `lesson.Lesson` is the way in.

Only `listener` touches a port or a clock.
"""
