"""Harvest control rules, one in each file. `mse.study.kinds` lists them, and `base.Rule` says what each provides."""
