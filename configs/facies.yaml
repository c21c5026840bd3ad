# From amplitude and a few labelled lines to facies, in one step. For a whole study, see study.yaml.
# Paths are relative to this file. `seisml demo` puts a survey where they point.
defaults: {project: demo, out_dir: ../results/facies}

steps:
  - name: facies
    command: facies
    inputs: [../survey/amplitude.sgy]
    labels: [../survey/labels.csv]  # or polygons, strokes, a mask volume, a list of wells
    effort: quick  # leave this out for the final map
    write_surfaces: true
    check: ../survey/true_facies.sgy  # labels that play no part in training
    check_margin: 10
