"""What `bayes` and `guided` share: both choose their designs with models of the outputs."""
