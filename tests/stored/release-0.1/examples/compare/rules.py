"""A rule of your own. It decides for many replicates at once: each is a row of every array."""


def follow_index(observations, estimates, gain, drift):
    """Move the TAC with the ratio of the last two CPUE values to the three before them."""
    cpue = observations.latest("Longline", 5)  # (replicates, 5)
    ratio = cpue[:, 3:].mean(axis=1) / cpue[:, :3].mean(axis=1)
    tac = observations.previous_tac * drift * ratio**gain
    return tac, {"cpue_ratio": ratio}  # the terms are optional; they are stored, and shown on the advice sheet
