"""Publications, their corrections and second rounds."""
