# A fuzzy self-organizing map, calibrated to a well log (Eftekharifar et al., 2009).
defaults: {project: demo, out_dir: ../results/fuzzy_som}

steps:
  # The paper uses complex_trace_set. Texture adds what tells a slump from layers.
  - name: attributes
    command: attributes
    inputs: [../survey/amplitude.sgy]
    attribute: [envelope, instantaneous_frequency, coherence, glcm_variance]
    report: false

  # The well's position is in its LAS header. Judge the result by the blind correlation.
  # Here it is poor, and the run says so: one well crosses each facies once, so holding out a
  # depth block holds out a whole facies. Several wells (the key "wells") are a fairer test.
  - name: fsom
    command: fsom
    inputs: [{from: attributes}]
    clusters: 8
    well: ../survey/well.las
    curve: GR
    time_depth: ../survey/well_time_depth.txt
