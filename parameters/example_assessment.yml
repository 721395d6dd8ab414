# A whole assessment of the synthetic system: five years, a neighbour, a store, factors, cases and an amount.
# The paths, prices and chances are illustrative.
extends: example_neighbours.yml
title: A synthetic capacity assessment, 2027/28 to 2031/32

sweep: {capacities_mw: []}
neighbours: {island: null}

demand:
  add:
    data_centres: {mw: 500}

storage:
  batteries: {power_mw: 2000, hours: 2}

sequential: {precision: 0.1}
standard: {lole_hours: null, cone_per_kw_year: 50, voll_per_mwh: 17000}
accreditation: {store_hours: [2, 8]}

outlook:
  years: 2027-2031
  delivery_years: [2027, 2030]
  paths:
    demand.add.data_centres.mw: {2027: 500, 2031: 4500}
    storage.batteries.power_mw: {2027: 2000, 2031: 4000}

sensitivities:
  High demand: {demand: {target_peak_mw: 61000}}
  Low demand: {demand: {target_peak_mw: 59000}}
  Type fault:
    probability: 0.05
    fleet: {retire: {synthetic nuclear: 3}}
