"""From a user's own files to a first study: what each file holds, and a study file that fits it."""
