"""From a case file to a validated `Case`, and from that to the problem that methods solve."""
