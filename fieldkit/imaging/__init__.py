"""Images of the ground under a line.

x runs along the line, y across it and z down, in m. chi2 is the mean of the squared residuals, each over
its error. A constant marked "empirical" is a setting, and follows from no formula.
"""
