# The synthetic example with a higher peak and two neighbours, who share its synthetic weather.
extends: example.yml
title: A synthetic GB-like system, and two neighbours

demand: {target_peak_mw: 60000}
sweep: {capacities_mw: [0, 20000]}

neighbours:
  mainland:
    timezone: Europe/London # for files that name no clock
    demand: {files: ../data/synthetic_winter.csv, column: demand_mw, reference_peak_mw: 55000, target_peak_mw: 56000}
    fleet: {file: ../data/synthetic_winter_fleet.csv}
    links:
      - {name: cable, capacity_mw: 1000, availability: 0.92, count: 3}

  island:
    timezone: Europe/London
    demand: {files: ../data/synthetic_winter.csv, column: demand_mw, reference_peak_mw: 55000, target_peak_mw: 2200}
    variable:
      wind: {files: ../data/synthetic_winter.csv, column: wind, capacity_mw: 1200}
    fleet: {file: ../data/synthetic_summer_fleet.csv}
    links:
      - {name: strait, states: {500: 0.9, 250: 0.07}}
