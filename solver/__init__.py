"""The transient solver: recursive convolution and waveform relaxation."""
