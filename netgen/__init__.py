"""From sampled S-parameters to a passive model and its netlists."""
