"""Capacity contracts: the modernisation price, and the volumes and money of every mechanism."""
