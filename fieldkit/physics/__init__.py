"""Responses of layered earths, with their derivatives.

Pure array functions in SI units, exp(+i omega t), z down. An operator is built once for a layout,
folding everything linear into a matrix, and then called for each earth.
"""
