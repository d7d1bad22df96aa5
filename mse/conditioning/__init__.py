"""Operating models, one in each folder. `mse.study.kinds` lists them, and `base` says what each provides."""
