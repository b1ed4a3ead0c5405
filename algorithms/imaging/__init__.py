"""Images of tablets: which pixels to trust, where the tablets lie, and how evenly they mix."""
