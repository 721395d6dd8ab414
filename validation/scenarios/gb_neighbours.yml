# Seven recent winters with a higher peak, and 6 GW of links to three neighbours. Their fleets and the links'
# availabilities are illustrative: each neighbour is near 3 hours alone.
extends: gb_neso.yml
title: Great Britain and its neighbours, winters 2015/16 to 2021/22

season: {years: 2015-2021}
demand: {target_peak_mw: 64000}
sweep: {capacities_mw: [0, 30000]}

neighbours:
  france:
    demand: {files: ../data/europe/france.csv.gz, column: consumption_mw}
    variable:
      wind: {files: ../data/europe/france.csv.gz, column: wind_mw, installed_mw: wind_installed_mw, capacity_mw: 20000}
    fleet: {file: ../france_fleet.csv}
    links: # with the keys of fleet.add
      - {name: IFA, capacity_mw: 1000, availability: 0.9, count: 2}
      - {name: IFA2, capacity_mw: 1000, availability: 0.95}
      - {name: ElecLink, capacity_mw: 1000, availability: 0.95}

  ireland:
    demand:
      files: ../data/europe/ireland/*.csv.gz
      timezone: Europe/Dublin
      hourly: max
      reference_peak_mw: estimate
      target_peak_mw: 7000
      reserve_mw: 200
    variable:
      wind: {files: ../data/europe/ireland_wind.csv.gz, column: wind_mw, installed_mw: wind_installed_mw, capacity_mw: 5700}
    fleet: {file: ../ireland_fleet.csv}
    links:
      - {name: Moyle, capacity_mw: 250, availability: 0.95, count: 2}
      - {name: East-West, capacity_mw: 500, availability: 0.93}

  netherlands:
    demand:
      files: ../data/europe/netherlands/*.csv.gz
      column: Actual Total Load [MW] - BZN|NL
      reference_peak_mw: estimate
      target_peak_mw: 18500
    fleet: {file: ../netherlands_fleet.csv}
    links:
      - {name: BritNed, states: {1000: 0.94, 500: 0.04}}
