"""A typology from one survey wave to the next: who is who, and which cluster is which."""
