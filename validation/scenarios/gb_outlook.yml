# Ten years ahead, in the weather of 35 winters. The fleet, its dates and the paths are illustrative.
extends: gb_weather.yml
title: Great Britain, 2027/28 to 2036/37

demand:
  add:
    data_centres: {mw: 500}
    heat_pumps: {mw_per_degree: 20, below_c: 15.5}
    cars:
      mw: 300
      by_hour: [1, 1, 1, 0.8, 0.5, 0.3, 0.2, 0.2, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.4, 0.6, 0.7, 0.8, 0.8, 0.9, 1, 1]

fleet:
  file: ../gb_fleet_dated.csv
  add:
    - {name: New nuclear, technology: nuclear, capacity_mw: 1600, availability: 0.85, count: 2, first_year: 2031}

sweep: {capacities_mw: [0, 10000, 30000]}
standard: {lole_hours: 3, neue_ppm: 11, annual_energy_mwh: 330000000}

outlook:
  years: 2027-2036
  paths:
    demand.target_peak_mw: {2027: 55000, 2036: 56000}
    demand.add.data_centres.mw: {2027: 500, 2036: 2500}
    demand.add.heat_pumps.mw_per_degree: {2027: 20, 2036: 150}
    demand.add.cars.mw: {2027: 300, 2036: 2000}
    standard.annual_energy_mwh: {2027: 330000000, 2036: 375000000}
    variable.wind.capacity_mw: {2027: 21000, 2030: 30000, 2036: 45000}
