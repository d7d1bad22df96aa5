"""The long-run yield, spawning biomass and risk against F, and the reference points that they give."""
