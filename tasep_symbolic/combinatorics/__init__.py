"""Shifted tableaux and ballot sequences. Nothing here knows of rates."""
