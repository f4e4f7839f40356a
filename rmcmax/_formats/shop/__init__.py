"""A shop's own tables, joined: its orders, its routing and its machines."""
