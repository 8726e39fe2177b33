"""What every layer needs, and what knows nothing of the format's meaning."""
