"""3D inversion of the impedance tensors of an area."""
