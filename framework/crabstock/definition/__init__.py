"""Stock definitions: the frozen classes, and their TOML and CSV files."""
