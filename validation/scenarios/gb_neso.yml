# Sixteen recent winters from NESO's open files alone. NESO's embedded wind estimate gives the load factor.
title: Great Britain, winters 2009/10 to 2024/25
timezone: Europe/London

season:
  start: first Sunday of November
  weeks: 20
  years: 2009-2024
  holiday: {date: 25 December, weeks: 2}

demand:
  files: ../data/gb/demanddata_*.csv
  column: [ND, EMBEDDED_WIND_GENERATION]
  hourly: max
  reference_peak_mw: estimate
  target_peak_mw: 55550
  reserve_mw: 700

variable:
  wind:
    files: ../data/gb/demanddata_*.csv
    column: EMBEDDED_WIND_GENERATION
    installed_mw: EMBEDDED_WIND_CAPACITY # a column or a number; output over this is the load factor
    capacity_mw: 10120

sweep:
  resource: wind
  capacities_mw: [0, 5000, 10000, 15000, 20000, 25000, 30000]

fleet:
  file: ../../data/gb_fleet.csv

standard: {lole_hours: 3}
