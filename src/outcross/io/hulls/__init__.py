"""Hulls from meshes and from offsets."""
