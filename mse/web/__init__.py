"""The live page of `mse serve`. It retunes a procedure for each question, with the analysis code of the commands."""
