"""Long text tables: Arrow's parser reads the plain rows, and the tolerant reader all the rest.

A row is plain only if both would read it alike, so the size of a file never changes its reading.
"""
