"""The mesher of 10-node tetrahedra, for braces that overlap. docs/mesh.md describes its steps."""
