"""What a cell or a heading says: numbers, dates, zones and units."""
