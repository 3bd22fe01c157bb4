"""Each kind of test, from its points or recordings to what was found on the model."""
