# De-rating factors and margins for the synthetic summer system with its battery.
extends: example_storage.yml
title: A synthetic summer system, and what each kind of capacity is worth

sweep: {capacities_mw: [0, 800]}

accreditation:
  store_hours: [0.5, 1, 2, 4, 8]
