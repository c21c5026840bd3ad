"""GTM of voxels, of a table's rows, and of waveforms."""
