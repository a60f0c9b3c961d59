"""The build of a station: sharing it among boards, and a bitstream for each."""
