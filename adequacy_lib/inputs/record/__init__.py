"""From series to the hours studied: seasons, repairs, reference peaks and warnings."""
