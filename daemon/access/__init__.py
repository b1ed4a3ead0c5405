"""Who is asking, and what they may do. The console and the command line both pass through it."""
