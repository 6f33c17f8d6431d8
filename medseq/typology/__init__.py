"""A typology: people in clusters, whichever method made it, and how it is saved."""
