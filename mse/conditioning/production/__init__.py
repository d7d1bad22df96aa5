"""The `production` operating model: draws from a surplus production model are the histories."""
