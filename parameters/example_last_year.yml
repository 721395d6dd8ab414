# The synthetic example as it stood a year earlier, with one winter fewer on record. See example_changes.yml.
extends: example.yml
title: A synthetic GB-like system, last year's assessment

season: {years: 2011-2016}
demand: {reference_peak_mw: estimate}
sweep: {capacities_mw: [0, 20000]}
