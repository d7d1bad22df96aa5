"""The biomass random effects model of Hillary & Preece 2011."""
