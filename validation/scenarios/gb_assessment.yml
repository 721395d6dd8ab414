# A whole capacity assessment: ten years, three neighbours, three stores, and two years for which capacity is bought.
# The fleets, paths, stores, prices and cases are illustrative.
extends: gb_neighbours.yml
title: Great Britain's capacity assessment, 2027/28 to 2036/37

sweep: {resource: wind, capacities_mw: []}

demand:
  add:
    data_centres: {mw: 500}

variable:
  solar:
    files: ../data/gb/demanddata_*.csv
    column: EMBEDDED_SOLAR_GENERATION
    installed_mw: EMBEDDED_SOLAR_CAPACITY
    capacity_mw: 18000

fleet:
  file: ../gb_fleet_dated.csv
  add:
    - {name: New nuclear, technology: nuclear, capacity_mw: 1600, availability: 0.85, count: 2, first_year: 2031}

storage:
  batteries: {power_mw: 4000, hours: 2, availability: 0.95}
  lakes: {power_mw: 1000, energy_mwh: 60000, charge_mw: 0, inflow_mw: 15, start: 0.4, order: 1}
  industry: {power_mw: 1000, hours: 10, charge_mw: 0}

sequential: {precision: 0.05}
standard: {lole_hours: null, cone_per_kw_year: 51, voll_per_mwh: 17000}
accreditation: {increment_mw: 100, store_hours: [1, 2, 4, 8]}

outlook:
  years: 2027-2036
  delivery_years: [2027, 2030]
  paths:
    demand.target_peak_mw: {2027: 66000, 2036: 71000}
    demand.add.data_centres.mw: {2027: 500, 2036: 3500}
    variable.wind.capacity_mw: {2027: 21000, 2030: 30000, 2036: 45000}
    storage.batteries.power_mw: {2027: 4000, 2036: 12000}

sensitivities:
  High demand: {demand: {add: {forecast_error: {mw: 1500}}}}
  Low demand: {demand: {add: {forecast_error: {mw: -1500}}}}
  Gas less reliable: {fleet: {availability_by_technology: {ccgt: 0.82}}}
  French type fault: {neighbours: {france: {fleet: {availability_by_technology: {nuclear: 0.7}}}}}

report: {organisation: An example system operator, date: December 2026}
