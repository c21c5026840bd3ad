# A fuzzy self-organizing map, calibrated to well logs (Eftekharifar et al., 2009).
defaults: {project: demo, out_dir: ../results/fuzzy_som}

steps:
  # The paper uses complex_trace_set. Texture adds what tells a slump from layers.
  - name: attributes
    command: attributes
    inputs: [../survey/amplitude.sgy]
    attribute: [envelope, instantaneous_frequency, coherence, glcm_variance]
    report: false

  # Each well's position is in its LAS header. Judge the result by the blind correlation, which
  # holds out each well in turn. For a single well, use the keys "well" and "time_depth".
  - name: fsom
    command: fsom
    inputs: [{from: attributes}]
    clusters: 8
    wells: ../survey/wells.yaml
    curve: GR
