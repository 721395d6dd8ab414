# The synthetic example near its standard, and the ways in which it may be wrong. The prices are illustrative.
extends: example.yml
title: A synthetic GB-like system, and five sensitivities

demand: {target_peak_mw: 57500}
sweep: {capacities_mw: [0, 20000]}
standard: {lole_hours: null, cone_per_kw_year: 50, voll_per_mwh: 17000}

sensitivities:
  High demand: {demand: {target_peak_mw: 59000}}
  Low demand: {demand: {target_peak_mw: 56500}}
  Two reactors close: {fleet: {retire: {synthetic nuclear: 2}}}
  Coal less reliable: {fleet: {availability_by_technology: {coal: 0.84}}}
  Wind for reactors:
    fleet: {retire: {synthetic nuclear: 2}}
    variable: {wind: {capacity_mw: 17000}}

report:
  draft: true
  commentary: These cases only show the method. A real assessment would give its reasons for each one here.
