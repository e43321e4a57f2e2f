"""Responses of layered earths, with their derivatives.

Pure array functions in SI units, exp(+i omega t), z down. An operator is built once for a layout,
folding everything linear into a matrix, and then called for each earth.

Symbols that the modules share:

    rho   resistivity, ohm m           h   thickness of a layer, m
    k     horizontal wavenumber, 1/m   s   the Laplace variable, 1/s; i omega at one frequency

A constant marked "empirical" is a setting, and follows from no formula. The tests against reference
tables are what holds it.
"""
