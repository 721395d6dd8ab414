extends: ../format_1/stored.yml
title: A small synthetic system, with the years ahead, a store, a neighbour, factors and cases
standard: {lole_hours: null, cone_per_kw_year: 60, voll_per_mwh: 20000}
storage:
  battery: {power_mw: 30, hours: 2}
sequential: {precision: 0.1}
neighbours:
  north:
    timezone: UTC
    demand: {files: ../format_1/series.csv, column: load}
    fleet: {file: ../format_1/fleet.csv}
    links: [{capacity_mw: 20, availability: 0.9}]
outlook:
  years: 2030-2031
  paths: {demand.target_peak_mw: {2030: 1050, 2031: 1100}}
accreditation: {increment_mw: 5, store_hours: [2]}
sensitivities:
  Firmer: {fleet: {firm_mw: 20}}
