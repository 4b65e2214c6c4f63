"""From stamped rows to one regular series in UTC."""
