"""What every chapter uses: blocks, charts, wording, and the check against the engine."""
