# A whole study: from amplitude and a few picks to faults, horizons, facies, maps and rock volumes.
#
# For your own survey, copy this file and change the lines marked CHANGE. Make the label file with
#     seisml view amplitude.sgy --polygons labels.yaml
# Pick the reservoir's top and base once in each fault block, and paint a few strokes of each
# facies on two or three lines. Then `seisml run study.yaml` prints the page to open. When you
# add labels and run it again, it repeats only the steps that depend on them.
#
# Paths are relative to this file. Those below lead to the survey that `seisml demo` makes.
defaults:
  project: demo  # CHANGE: it ends the name of every output
  out_dir: ../results/study  # CHANGE
  inputs: [../prospect/amplitude.sgy]  # CHANGE: for every step that names no inputs of its own
  velocity: 2400  # CHANGE: in m/s. For a table, use time_depth: FILE. For a depth volume, delete it

steps:
  # This step needs no labels. The next two use its fault probability.
  - name: faults
    command: faults
    write_sticks: true

  - name: horizons
    command: horizons
    picks: &labels [../prospect/labels.yaml]  # CHANGE: the file that the viewer saves
    faults: {from: faults}

  - name: facies
    command: facies
    labels: *labels  # the same file
    faults: {from: faults}
    effort: quick  # delete this line for the final map
    write_probabilities: true  # they give the rock volume its low and high cases

  # The net thickness and the net-to-gross ratio of one facies, between two horizons.
  - name: maps
    command: map
    inputs: [{from: facies, match: "*classification*"}]
    statistic: [thickness, share]
    facies: &reservoir sand  # CHANGE: the name of your reservoir facies
    upper_horizon: {from: horizons, match: "horizon_top_reservoir_*"}  # CHANGE: your horizon's name
    lower_horizon: {from: horizons, match: "horizon_base_reservoir_*"}  # CHANGE: likewise

  # The gross rock volume of that facies above a fluid contact, with the closure's spill point.
  - name: volumetrics
    command: volumetrics
    inputs: [{from: facies, match: "*classification*"}]
    facies: *reservoir
    contact: 1590ms  # CHANGE: a time or a depth. Delete it to count all of the facies
