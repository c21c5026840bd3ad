# Supervised facies by random forest, from attributes and their smoothed surroundings.
defaults: {project: demo, out_dir: ../results/random_forest}

steps:
  - name: attributes
    command: attributes
    inputs: [../survey/amplitude.sgy]
    attribute: [envelope, coherence, dip_deviation, glcm_entropy]
    report: false

  # On a full-size survey, try sigma: [4, 12, 24], and add the attribute z for layered facies.
  - name: context
    command: smooth3d
    inputs: [{from: attributes}]
    sigma: [2, 5]
    report: false

  - name: labels
    command: define_training_data
    inputs: [{from: attributes}, {from: context}]
    polygons: ../survey/polygons.yaml
    report: false

  - name: forest
    command: rfc3d
    inputs: [{from: attributes}, {from: context}]
    training: {from: labels}
    trees: [15, 30, 45]
    check: ../survey/true_facies.sgy
    check_margin: 10

  - name: picture
    command: plot
    inputs: [../survey/amplitude.sgy]
    overlay: {from: forest, match: "*classification*"}
    opacity: 0.45
    inline: 155
