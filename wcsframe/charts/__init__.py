"""Charts to print and measure: their patches, their sheets and their reference files."""
