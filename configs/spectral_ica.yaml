# Independent components of spectral magnitudes (Lubo-Robles and Marfurt, 2019).
defaults: {project: demo, out_dir: ../results/spectral_ica}

steps:
  # One horizon with two shifts gives a window between phantom horizons.
  - name: spectra
    command: attributes
    inputs: [../survey/amplitude.sgy]
    frequencies: "25:80:5"
    report: false
    <<: &window
      upper_horizon: ../survey/channel.txt
      lower_horizon: ../survey/channel.txt
      upper_shift: -24ms
      lower_shift: 32ms

  - name: ica
    command: ica3d
    inputs: [{from: spectra}]
    components: 4
    <<: *window

  - name: flat
    command: flatten
    inputs: [{from: ica}]
    horizon: ../survey/channel.txt
    above: 20ms
    below: 28ms
    report: false

  # The last component holds the footprint, so the blend leaves it out.
  - name: rgb
    command: corender
    inputs: [{from: flat, match: "*component_[123]_*"}]
    z: 4ms
