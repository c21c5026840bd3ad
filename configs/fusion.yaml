# Three attributes fused into one in the ICA domain (Zhao et al., 2019).
defaults:
  project: demo
  out_dir: ../results/fusion
  # With a horizon in the window, the fusion works on horizon slices.
  upper_horizon: ../survey/channel.txt
  lower_horizon: ../survey/channel.txt
  upper_shift: -24ms
  lower_shift: 32ms

steps:
  - name: attributes
    command: attributes
    inputs: [../survey/amplitude.sgy]
    attribute: [fusion_set]
    report: false

  - name: fusion
    command: ica_fusion
    inputs: [{from: attributes}]
