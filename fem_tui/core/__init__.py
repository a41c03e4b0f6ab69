"""Arrays in, arrays out: meshes, discretisations, solvers and norms."""
