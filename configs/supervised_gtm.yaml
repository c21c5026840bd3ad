# Kuwahara filtering, attribute selection and supervised GTM, as in AASPI's short course.
defaults: {project: demo, out_dir: ../results/supervised_gtm}

steps:
  - name: candidates
    command: attributes
    inputs: [../survey/amplitude.sgy]
    attribute: [texture_set]

  # Evens out each facies and keeps the edges between them.
  - name: filtered
    command: kuwahara3d
    inputs: [{from: candidates}]
    passes: 2
    report: false

  # Draw the polygons with `seisml view`.
  - name: labels
    command: define_training_data
    inputs: [{from: filtered}]
    polygons: ../survey/polygons.yaml
    amplitude: ../survey/amplitude.sgy

  - name: selection
    command: attribute_selection
    training: {from: labels}
    max_per_facies: 1500

  # As inputs, a selection step stands for the attributes that it recommends.
  - name: gtm
    command: gtm3d
    inputs: [{from: selection}]
    training: {from: labels}
    manifold: training
    check: ../survey/true_facies.sgy
    check_margin: 10
