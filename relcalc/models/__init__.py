"""A file a model: its keys, closed form, chain and causes."""
