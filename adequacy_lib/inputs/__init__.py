"""From scenario and data files to the arrays that the model takes."""
