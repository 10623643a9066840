"""Groups and separations: the coordinator's pages, and a student's."""
