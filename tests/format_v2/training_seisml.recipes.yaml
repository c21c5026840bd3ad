# How the columns of the training table were made. Keep the two files together.
recipes:
  coherence: coherence window_samples=9 coherence_traces=3
  glcm_entropy: glcm_entropy window_samples=9 texture_traces=5 glcm_levels=16 glcm_range=-2.273027379512787,1.5429917484521862
  z: z
  relative_geologic_time: relative_geologic_time
  smooth4_coherence: coherence window_samples=9 coherence_traces=3 | smooth3d sigma=4
  smooth4_glcm_entropy: glcm_entropy window_samples=9 texture_traces=5 glcm_levels=16 glcm_range=-2.273027379512787,1.5429917484521862
    | smooth3d sigma=4
