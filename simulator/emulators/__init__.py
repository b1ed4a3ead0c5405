"""The instrument's end of each wire protocol. None shares framing code with its driver."""
