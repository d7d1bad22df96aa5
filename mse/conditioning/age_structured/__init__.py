"""The `age_structured` operating model: its settings, its checks and its histories."""
