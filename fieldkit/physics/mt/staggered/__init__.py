"""The plane-wave response of a 3D earth with a flat surface, by finite volumes on a staggered grid."""
