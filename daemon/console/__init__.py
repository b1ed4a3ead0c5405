"""The web console and its JSON API. It reads the record, and asks the daemon for the rest."""
