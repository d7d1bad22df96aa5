"""What a study file may say. Each module holds one part; none reads a file."""
