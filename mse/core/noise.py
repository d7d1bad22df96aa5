"""The settings of a lognormal error."""

from mse.inputs.fields import Correlation, LogSd, Positive, Settings


class Noise(Settings):
    """A lognormal error."""

    sd: LogSd = 0
    """The standard deviation of the log of the error. With autocorrelation, it is the marginal standard deviation."""
    autocorrelation: Correlation = 0
    """The correlation of the error from one year to the next."""
    bias: Positive = 1
    """A constant multiplier. A value of 1.1 makes everything 10% too high."""
