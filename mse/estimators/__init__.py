"""Estimators, one in each file or folder. `mse.study.kinds` lists them, and `base` says what each provides."""
