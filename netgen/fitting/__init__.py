"""Vector fitting, and the pipeline from data to a passive model."""
