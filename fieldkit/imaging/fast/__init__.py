"""Fast, approximate 2D images from half-space weights, of resistivity and conductivity meters together."""
