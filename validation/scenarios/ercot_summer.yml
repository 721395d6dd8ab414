# A summer-peaking system with solar. Load, wind and solar are real; the fleet is illustrative.
title: Texas (ERCOT), summers 2017 to 2023
timezone: America/Chicago

season:
  start: 1 June
  weeks: 17
  years: 2017-2023

demand:
  files: ../data/ercot/Native_Load_*.xlsx
  column: ERCOT
  stamp: ending
  reference_peak_mw: estimate
  target_peak_mw: 85000

variable:
  solar:
    files: ../data/ercot/wind_solar_hourly.csv
    column: solar_mw
    installed_mw: solar_installed_mw
    capacity_mw: 15000
  wind:
    files: ../data/ercot/wind_solar_hourly.csv
    column: wind_mw
    installed_mw: wind_installed_mw
    capacity_mw: 37000

sweep:
  resource: solar
  capacities_mw: [0, 5000, 10000, 15000, 20000, 30000, 40000]

fleet:
  file: ../texas_fleet.csv

condition_on: hour_of_day
rescaling: {d1: 0.95, d2: 1.03, l1: 1.0, l2: 0.8}
standard: {lole_hours: 2.4}
