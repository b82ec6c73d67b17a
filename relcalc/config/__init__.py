"""Model files in and out: decoding, TOML, `--set` paths, and the place of each mistake."""
