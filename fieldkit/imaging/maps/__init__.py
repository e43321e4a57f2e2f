"""Maps: readings or 1D models, gridded over an area. `make.make_map` is the way in."""
