"""JABBA-Select (Winker et al. 2020): a production model whose priors and curves come from an age-structured one."""
