"""The ways in which equipment is kept."""
