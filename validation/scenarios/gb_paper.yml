# Zachary and Dent's study: the same seven winters, with public stand-ins for their wind series and fleet.
title: Great Britain, winters 2005/06 to 2011/12
timezone: Europe/London

season:
  start: first Sunday of November
  weeks: 20
  years: 2005-2011
  holiday: {date: 25 December, weeks: 2}

demand:
  files: ../data/gb/demanddata_*.csv
  column: [ND, EMBEDDED_WIND_GENERATION] # a list is summed
  hourly: max
  # Estimates of each winter's ACS peak, not published values: see docs/validation.md.
  reference_peak_mw: {2005: 60800, 2006: 58400, 2007: 59762, 2008: 57474, 2009: 57291, 2010: 57600, 2011: 55607}
  target_peak_mw: 55550
  reserve_mw: 700

variable:
  wind:
    files: ../data/gb/ninja_wind_gb.csv
    column: national
    timezone: UTC
    capacity_mw: 10120 # the headline case, always among the capacities studied

sweep:
  resource: wind
  capacities_mw: [0, 5000, 10000, 15000, 20000, 25000, 30000]

fleet:
  file: ../../data/gb_fleet.csv

rescaling: {d1: 0.95, d2: 1.03, l1: 1.0, l2: 0.5}
bootstrap: {replicates: 1000, level: 0.95, seed: 1}
standard: {lole_hours: 3}
