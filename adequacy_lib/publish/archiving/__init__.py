"""Packing a scenario and its results into an archive, and checking an archive by computing it again."""
