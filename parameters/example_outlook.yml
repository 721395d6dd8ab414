# The synthetic example's next ten years, in the synthetic weather of 14 winters.
extends: example_weather.yml
title: A synthetic GB-like system, 2027/28 to 2036/37

weather: {years: 2004-2017}

demand:
  add:
    data centres: {mw: 500}
    heat pumps: {mw_per_degree: 20, below_c: 15.5}

fleet:
  retire: [coal] # a technology, which comes back below in parts that close in turn
  add:
    - {name: oldest coal, technology: coal, count: 4, capacity_mw: 515, availability: 0.88, last_year: 2029}
    - {name: old coal, technology: coal, count: 6, capacity_mw: 515, availability: 0.88, last_year: 2032}
    - {name: other coal, technology: coal, count: 26, capacity_mw: 515, availability: 0.88}
    - {name: new nuclear, technology: nuclear, count: 2, capacity_mw: 1200, availability: 0.85, first_year: 2034}

sweep: {capacities_mw: [0, 20000]}
standard: {lole_hours: 3, neue_ppm: 11, annual_energy_mwh: 330000000}

outlook:
  years: 2027-2036
  paths:
    demand.add.data centres.mw: {2027: 500, 2036: 2000}
    demand.add.heat pumps.mw_per_degree: {2027: 20, 2036: 120}
    standard.annual_energy_mwh: {2027: 330000000, 2036: 360000000}
    variable.wind.capacity_mw: {2027: 15000, 2036: 30000}
