# An annual update of the synthetic example: one more winter, a higher peak, a closure, more wind and a new standard.
extends: example_last_year.yml
previous: example_last_year.yml # or an archive of it, from adequacy pack
title: A synthetic GB-like system, this year's assessment

season: {years: 2011-2017}
demand: {target_peak_mw: 56200}
fleet:
  retire: {synthetic coal: 3}
variable:
  wind: {capacity_mw: 14000}
standard: {lole_hours: 2}
