"""An outlook as the first page, the index and chapter 8 all show it."""
