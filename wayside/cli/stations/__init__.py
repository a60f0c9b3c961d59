"""The commands for stations, their routes and their documents."""
