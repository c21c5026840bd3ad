# Unsupervised facies by generative topographic mapping (Bishop et al., 1998).
# Paths are relative to this file. `seisml demo` puts a survey where they point.
defaults: {project: demo, out_dir: ../results/gtm}

steps:
  - name: attributes
    command: attributes
    inputs: [../survey/amplitude.sgy]
    attribute: [envelope, instantaneous_frequency, rms_amplitude, sweetness]

  # A window within one depositional setting gives the map less to explain.
  - name: gtm
    command: gtm3d
    inputs: [{from: attributes}]
    upper_horizon: ../survey/upper.txt
    lower_horizon: ../survey/lower.txt

  # One index volume and its color bars, for a workstation.
  - name: colors
    command: crossplot
    inputs: [{from: gtm, match: "gtm_axis*"}]
