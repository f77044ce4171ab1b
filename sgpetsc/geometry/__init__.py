"""Meshes, shape functions, numbering, and the lines and gauges that lie in a mesh."""
