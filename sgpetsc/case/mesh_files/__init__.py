"""Meshes from other programs."""
