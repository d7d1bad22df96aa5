"""One surplus production model, with options for the forms that the literature uses."""
